using System.Diagnostics;

namespace EncryptedFields.Tool.Tests;

public sealed class OutputTests : KeyringTestBase
{
    [Theory]
    [InlineData("random key --out keyring.json", "keyring.json")]
    [InlineData("file encrypt main.key --key-file main.key --out main.key", "main.key")]
    [InlineData("file encrypt - --to-password --out password", "password")]
    [InlineData("legacy decrypt fernet --key-file main.key --out ./main.key", "main.key")]
    [InlineData("legacy decrypt lockbox --key-file main.key --out main.key", "main.key")]
    [InlineData("shares combine password main.key --out password", "password")]
    [InlineData("exchange accept password --sign-with main.key --out main", "main.key")]
    public void ForceReplacesNoKeyringKeyOrInput(string command, string file)
    {
        Box.Write("password", "sesame");
        Box.Variables["ENCRYPTED_FIELDS_FILE_PASSWORD_FILE"] = "password";
        var before = Box.Read(file);

        Box.Run($"{command} --force").IsWrongUsage("would lose");

        Assert.Equal(before, Box.Read(file));
    }

    [Fact]
    public void AFileCanBeEncryptedInPlace()
    {
        Box.Write("notes", "text");
        Run("file encrypt notes --out notes --force").Succeeds();

        Assert.Equal("text", Run("file decrypt notes").Succeeds().Output);
    }

    [Fact]
    public void AFileThatIsNotForTheKeyringPointsToTheOtherWays()
    {
        Box.Run("file encrypt - --to-key-file main.key --out sealed", "text").Succeeds();

        Run("file decrypt sealed").Fails("--with-key-file");
        Run("file decrypt sealed --keyring none").Fails("--with-key-file");
    }

    [Fact]
    public void ADashIsStandardOutputAndNeverAFile()
    {
        Box.Run("shares split --threshold 2 --count 2 --out s", "secret").Succeeds();

        Assert.Equal("secret", Box.Run("shares combine s/share-1.txt s/share-2.txt --out -").Succeeds().Output);
        Assert.False(File.Exists(Box.PathOf("-")));
    }

    [Fact]
    public void WhatAKilledWriterLeftIsRemoved()
    {
        Box.Write($"{AtomicFile.TemporaryPrefix("new.key")}00.tmp", "plaintext");

        Box.Run("random key --out new.key").Succeeds();

        Assert.Empty(Directory.GetFiles(Box.Folder, "*.tmp"));
    }

    [Fact]
    public void AFileThatAppearsMeanwhileIsKept()
    {
        using (var file = new AtomicFile(Box.PathOf("late")))
        {
            Box.Write("late", "theirs");
            Assert.Throws<IOException>(() => file.Commit(overwrite: false));
        }

        Assert.Equal("theirs", Box.Read("late"));
        Assert.Empty(Directory.GetFiles(Box.Folder, "*.tmp"));
    }

    [SkippableFact]
    public void ANamedPipeIsNotReplaced()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Only there is a pipe told from a file.");
        using var maker = Process.Start("mkfifo", [Box.PathOf("pipe")]);
        maker.WaitForExit();

        Box.Run("random key --out pipe --force").Fails("a device or a pipe");
    }
}
