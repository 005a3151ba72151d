using System.Diagnostics;
using System.Text;

namespace EncryptedFields.Tool.Tests;

public sealed class MirrorTests : MirrorTestBase
{
    [Theory]
    [InlineData("")]
    [InlineData("--readable-names")]
    public void RestoreGivesBackTheTree(string options)
    {
        Put("s/empty", "");
        Put($"s/{new string('名', 85)}/{new string('é', 127)}x", new string('x', 200_000));
        Directory.CreateDirectory(Box.PathOf("s/void"));
        File.SetLastWriteTimeUtc(Box.PathOf("s/beta"), new DateTime(1969, 7, 20, 20, 17, 40, 123, DateTimeKind.Utc));
        if (!OperatingSystem.IsWindows())
        {
            Put("s/a\\b\n", "odd");
            File.SetUnixFileMode(Box.PathOf("s/alpha"), (UnixFileMode)0b111_101_000);
            File.CreateSymbolicLink(Box.PathOf("s/up"), "..");
            File.CreateSymbolicLink(Box.PathOf("s/dangling"), "nowhere");
        }

        Update(options).Succeeds();

        Assert.Equal(Tree("s"), Restored());
        Assert.Equal(options != "", Objects().Any(path => path.Contains("gamma")));
        Assert.All(Directory.GetFiles(Box.PathOf("m"), "*", SearchOption.AllDirectories), path =>
            Assert.DoesNotContain("gamma", File.ReadAllText(path))
        );
        Assert.Contains("0 added, 0 changed, 0 removed", WritesNothing(() => Update()).Succeeds().Error);
    }

    [Fact]
    public void OnlyChangesAreWrittenAndOnlyOwnFilesDeleted()
    {
        Update().Succeeds();
        var before = Objects();
        var foreign = $"m/data/00/{new string('0', 32)}.enc";
        Put(foreign, "not the mirror's");
        File.SetLastWriteTimeUtc(Box.PathOf("s/sub/gamma"), DateTime.UnixEpoch);
        Put("s/alpha", "TEXT OF ALPHA");
        File.Delete(Box.PathOf("s/beta"));
        Put("s/beta/new", "new");

        Assert.Equal(
            "change alpha\nremove beta\nadd beta/new\nchange sub/gamma\n",
            WritesNothing(() => Update("--dry-run")).Succeeds().Output
        );
        Update().Succeeds();

        Assert.Equal((2, 5), (Objects().Intersect(before).Count(), Objects().Length));
        Assert.Equal("not the mirror's", Box.Read(foreign));
        Assert.Equal(Tree("s"), Restored());
    }

    [SkippableFact]
    public void LinuxSkipsFifosAndSeesAChangeBehindAKeptTime()
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        using var mkfifo = Process.Start("mkfifo", [Box.PathOf("s/pipe")]);
        mkfifo.WaitForExit();
        File.SetLastWriteTimeUtc(Box.PathOf("s/alpha"), DateTime.UnixEpoch);
        Assert.Contains("Skipped 'pipe'", Update().Succeeds().Error);

        Put("s/alpha", "TEXT OF ALPHA");
        File.SetLastWriteTimeUtc(Box.PathOf("s/alpha"), DateTime.UnixEpoch);
        Assert.Contains("1 changed", Update().Succeeds().Error);
    }

    [Fact]
    public void MistakesAreRefusedWithNothingWritten()
    {
        Run("mirror update s m --dry-run").Succeeds();
        Assert.False(Path.Exists(Box.PathOf("m")));
        Update().Succeeds();
        Run("keys init --keyring other.json").Succeeds();
        Directory.CreateDirectory(Box.PathOf("none"));
        Put("other/mine", "mine");
        (string Line, string Message)[] mistakes =
        [
            ("update gone m", "no folder at"),
            ("update s m --keyring other.json", "this keyring lacks"),
            ("update s s/sub/m", "inside the other"),
            ("update m/data m", "inside the other"),
            ("update s other --force", "not a mirror"),
            ("update none m", "is empty"),
            ("update other m", "remove 4 of the mirror's 4"),
            ("update s m --readable-names", "make a new mirror"),
            ("verify none", "not a mirror"),
            ("restore m m/out", "plaintext inside the mirror"),
            ("restore m s", "already exists"),
            ("restore m out --path Alpha", "has no 'Alpha'"),
        ];

        Assert.All(mistakes, mistake => WritesNothing(() => Run($"mirror {mistake.Line}")).Fails(mistake.Message));
        Assert.Single(Tree("other"));
        Run("mirror update none m --force").Succeeds();
        Assert.Empty(Objects());
    }

    [Fact]
    public void OnePathIsRestored()
    {
        Update().Succeeds();
        Run("mirror restore m out --path ./sub/gamma").Succeeds();
        Assert.Equal(Tree("s").Where(line => line.StartsWith("sub ", StringComparison.Ordinal) || line.Contains("gamma")), Tree("out"));
    }

    [SkippableFact]
    public void ForceReplacesLinksInTheTargetWithoutFollowingThem()
    {
        Skip.If(OperatingSystem.IsWindows());
        Update().Succeeds();
        Put("outside/file", "mine");
        Put("out/beta", "old");
        File.CreateSymbolicLink(Box.PathOf("out/alpha"), "../outside/file");
        File.CreateSymbolicLink(Box.PathOf("out/sub"), "../outside");
        var before = Tree("outside");

        Run("mirror restore m out --force").Succeeds();

        Assert.Equal(before, Tree("outside"));
        Assert.Equal(Tree("s"), Tree("out"));
    }

    [Fact]
    public void RotationMovesTheManifestAndRewriteTheRest()
    {
        Update().Succeeds();
        var before = Objects();
        using var keyring = Open();
        var key = keyring.Rotate();

        Assert.Contains("has moved", Update().Succeeds().Error);
        Assert.Contains($"under key {key}", Run("mirror verify m").Succeeds().Error);
        Assert.Equal(before, Objects());
        WritesNothing(() => Update()).Succeeds();
        Update("--rewrite").Succeeds();
        Assert.Empty(Objects().Intersect(before));
        Assert.Equal(Tree("s"), Restored());
    }

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-16", "\r\n")]
    public void IgnoreFilesNestAndNegate(string encoding, string lineEnd)
    {
        string[] rules = ["*.log  ", "# kept", "/top", "build/", "!build/in", "a/**/z", @"\!x", "w^**w", "[!a-c]1", "["];
        File.WriteAllText(Box.PathOf("s/.encryptignore"), string.Join(lineEnd, rules), Encoding.GetEncoding(encoding));
        Put("s/n/.encryptignore", "!keep.log\n/own");
        string[] kept = ["n/keep.log", "n/top", "topmost", "n/build", "own", "n/a/z", "b1", "["];
        string[] ignored = ["keep.log", "n/x.log", "top", "build/in", "a/z", "a/b/c/z", "!x", "n/own", "w^ow", "d1"];
        Array.ForEach([.. kept, .. ignored], name => Put($"s/{name}", ""));

        var added = Update("--dry-run").Succeeds().Output.Split('\n');

        Assert.Equal(kept, kept.Concat(ignored).Where(name => added.Contains($"add {name}")));
    }

    [Fact]
    public void AnUnreadableFolderIsKept()
    {
        Update().Succeeds();
        var before = Restored();

        // Permissions would not stop root, but rules that cannot be read stop anyone.
        Box.Write("s/sub/.encryptignore", [0xE9, 0xE9, 0xE9]);

        WritesNothing(() => Update("--force")).Fails("Cannot read 'sub'");
        Assert.Equal(before, Restored());
    }

    [Theory]
    [InlineData("hidden")]
    [InlineData("readable")]
    public void FrozenMirrorsRestore(string name)
    {
        var frozen = Path.Join(AppContext.BaseDirectory, "Frozen", "Mirror");
        Box.Run($"mirror restore \"{frozen}/{name}\" out --keyring \"{frozen}/keyring.json\" --key-file \"{frozen}/key.txt\"").Succeeds();

        Assert.Equal(("héllo\n", ""), (Box.Read("out/sub/note.txt"), Box.Read("out/empty")));
        Assert.Equal(new DateTime(2020, 1, 2, 3, 4, 5), File.GetLastWriteTimeUtc(Box.PathOf("out/sub/note.txt")));
        Assert.Equal("sub/note.txt", new FileInfo(Box.PathOf("out/link")).LinkTarget);
    }
}
