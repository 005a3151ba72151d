using System.Collections.Concurrent;
using System.Diagnostics;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class KeyringFileTests : KeyringFolder
{
    [SkippableFact]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public void FileIsOwnerOnlyAndLeavesNothingBeside()
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows has no file modes.");
        using var keys = Create();
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(FilePath));
        keys.Rotate();
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(FilePath));
        Assert.Equal([FilePath], Directory.GetFileSystemEntries(Folder));
    }

    [SkippableFact]
    [System.Runtime.Versioning.SupportedOSPlatform("linux")]
    public void RotatingAsRootKeepsTheOwnerAndMode()
    {
        Skip.IfNot(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "Giving a file away needs root on Linux.");
        string Run(string program, params string[] arguments)
        {
            using var process = Process.Start(new ProcessStartInfo(program, [.. arguments, FilePath]) { RedirectStandardOutput = true });
            return process.StandardOutput.ReadToEnd().Trim();
        }

        using var keys = Create();
        Run("chown", "1234:5678");
        Run("chmod", "640");
        keys.Rotate();
        Assert.Equal("1234:5678 640", Run("stat", "-c", "%u:%g %a"));
    }

    [Fact]
    public void NewKeyringMakesItsFolder()
    {
        var path = Path.Join(Folder, "a", "b", "keyring.json");
        using var made = Keyring.Create(path, Protector);
        using var opened = Keyring.Open(path, Protector);
        Assert.Equal(made.Fingerprint, opened.Fingerprint);
    }

    [Fact]
    public void CreateNeverOverwritesAndOpenNeverCreates()
    {
        Refused(Open, "There is no keyring");
        Assert.Empty(Directory.GetFileSystemEntries(Folder));
        File.WriteAllText(FilePath, "mine");
        Refused(Create, "already exists");
        Assert.Equal("mine", File.ReadAllText(FilePath));
    }

    [Fact]
    public async Task OnlyOneOfManyCreatorsWins()
    {
        var winners = new ConcurrentBag<KeyId>();
        await Race(6, _ => Assert.True(Record.Exception(() => winners.Add(Create().PrimaryKeyId)) is null or KeyringException));
        using var keys = Open();
        Assert.Equal([keys.PrimaryKeyId], winners);
    }

    [Fact]
    public async Task KeyringsRotatingOneFileLoseNoKey()
    {
        Create().Dispose();
        var written = new ConcurrentBag<string>();
        await Race(4, _ =>
        {
            using var keys = Open();
            for (var i = 0; i < 10; i++)
            {
                keys.Rotate();
                written.Add(Ssn.Encrypt(keys, Secret));
            }
        });

        using var reopened = Open();
        Assert.Equal(42, reopened.Keys.Count);
        Assert.All(written, stored => Assert.Equal(Secret, Ssn.Decrypt(reopened, stored)));
    }

    [Fact]
    public void RotateKeepsItsKeysWhenTheFileWasSwapped()
    {
        using var keys = Create();
        var backup = File.ReadAllBytes(FilePath);
        var primary = keys.Rotate();
        var stored = Ssn.Encrypt(keys, Secret);

        File.WriteAllBytes(FilePath, backup);
        Refused(() => keys.Rotate(), "went back");
        using var fork = Open();
        fork.Rotate();
        Refused(() => keys.Rotate(), $"no longer has key {primary}");
        File.Delete(FilePath);
        Refused(() => keys.Rotate(), "There is no keyring");
        Create().Dispose();
        Refused(() => keys.Rotate(), "another keyring");

        Assert.Equal(primary, keys.PrimaryKeyId);
        Assert.Equal(Secret, Ssn.Decrypt(keys, stored));
    }

    [SkippableFact]
    public void RotateReachesTheFileBehindARelativeLinkInALinkedFolder()
    {
        Skip.If(OperatingSystem.IsWindows(), "Making a link needs a privilege on Windows.");
        Create().Dispose();
        var release = Directory.CreateDirectory(Path.Join(Folder, "releases", "5")).FullName;
        var current = Path.Join(Directory.CreateDirectory(Path.Join(Folder, "a", "b")).FullName, "current");
        Directory.CreateSymbolicLink(current, release);
        var link = File.CreateSymbolicLink(Path.Join(release, "link.json"), "../../keyring.json");

        using var linked = Keyring.Open(Path.Join(current, "link.json"), Protector);
        var primary = linked.Rotate();

        using var direct = Open();
        Assert.Equal(primary, direct.PrimaryKeyId);
        Assert.NotNull(new FileInfo(link.FullName).LinkTarget);
    }

    [SkippableFact]
    public void LoopOfLinksIsRefused()
    {
        Skip.If(OperatingSystem.IsWindows(), "Making a link needs a privilege on Windows.");
        File.CreateSymbolicLink(FilePath, "keyring.json");
        Refused(Create, "loop");
        Refused(Open, "cannot be read");
    }

    [Fact]
    public void OnlyTheRightPasswordOpens()
    {
        using var created = Keyring.Create(FilePath, KeyProtector.Password("pässword"));
        using var opened = Keyring.Open(FilePath, KeyProtector.Password("pässword"));
        Assert.Equal(created.PrimaryKeyId, opened.PrimaryKeyId);
        Refused(() => Keyring.Open(FilePath, KeyProtector.Password("pässword ")), "does not open");
        Refused(Open, "has no key slot");
        Assert.Throws<KeyringException>(() => KeyProtector.Password(""));
    }
}
