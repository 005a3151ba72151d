using System.Diagnostics;

namespace EncryptedFields.Tool.Tests;

public sealed class SecretsEditTests : KeyringTestBase
{
    private const string Name = "it's $HOME.yml";
    private const string Change = "sed s/hunter2/changed/ \"$2\" > \"$2~\"; cp \"$2~\" \"$2\"";

    private string _before;

    [SkippableFact]
    public void SavesTheChangeAndKeepsOtherCiphertexts()
    {
        Editor($"ls -ld \"$2\" \"$(dirname \"$2\")\" | cut -c1-10 > modes; {Change}");

        Run($"secrets edit \"{Name}\"").Succeeds();

        Assert.Equal("changed", Run($"secrets get \"{Name}\" pin").Output);
        Assert.Contains(_before.Split('\n').Single(line => line.Contains("other:")), Box.Read(Name));
        Assert.Equal("drwx------\n-rw-------\n", Box.Read("modes"));
        AssertRemoved();
    }

    [SkippableFact]
    public void AFailedEditorSavesNothing()
    {
        Editor($"{Change}; exit 3");

        Run($"secrets edit \"{Name}\"").Fails("code 3");

        Assert.Equal(_before, Box.Read(Name));
        AssertRemoved();
    }

    [SkippableTheory]
    [InlineData("y", 0, "changed")]
    [InlineData("n", 1, "hunter2")]
    public void ASyntaxErrorOffersAnotherTry(string answer, int exitCode, string expected)
    {
        Editor(
            $"if [ -e \"$2~\" ]; then grep -v broken \"$2\" > \"$2~\"; cp \"$2~\" \"$2\"; else {Change}; echo 'broken: [' >> \"$2\"; fi"
        );
        Box.Answers = new([answer]);

        Assert.Equal(exitCode, Run($"secrets edit \"{Name}\"").ExitCode);

        Assert.Single(Box.Questions);
        Assert.Equal(expected, Run($"secrets get \"{Name}\" pin").Output);
        AssertRemoved();
    }

    [SkippableTheory]
    [InlineData("TERM", 1)]
    [InlineData("HUP", 1)]
    [InlineData("KILL", 137)]
    public void ASignalRemovesTheFolderAndSavesNothing(string signal, int exitCode)
    {
        Editor($"{Change}; kill -{signal} $PPID; {(signal == "KILL" ? "" : "exec sleep 30")}");
        var start = new ProcessStartInfo(
            "dotnet",
            [typeof(Root).Assembly.Location, "secrets", "edit", Name, "--key-file", "main.key", "--keyring", "keyring.json"]
        )
        {
            WorkingDirectory = Box.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["VISUAL"] = Box.Variables["EDITOR"] },
        };

        using var tool = Process.Start(start);

        // The output ends once the tool's children have ended too.
        tool.StandardOutput.ReadToEnd();
        tool.WaitForExit();

        Assert.Equal(exitCode, tool.ExitCode);
        Assert.Equal(_before, Box.Read(Name));
        AssertRemoved();
    }

    private void Editor(string script)
    {
        Skip.If(OperatingSystem.IsWindows(), "The editor is a shell script.");
        Box.Write("my editor", $"printf %s \"$2\" > edited\n{script}\n");
        Box.Variables["EDITOR"] = "sh 'my editor' --wait";
        Box.Write(Name, ".encrypted:\n  pin: hunter2\n  other: 5\n");
        Run($"secrets encrypt \"{Name}\"").Succeeds();
        _before = Box.Read(Name);
    }

    private void AssertRemoved()
    {
        Assert.Equal(Name, Path.GetFileName(Box.Read("edited")));
        Assert.False(Directory.Exists(Path.GetDirectoryName(Box.Read("edited"))));
    }
}
