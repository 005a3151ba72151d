using System.Collections.Concurrent;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

/// <summary>Stores that do not keep their side: locks that hold nobody, files that cannot change, and wrong answers.</summary>
public class StoreFaultTests : KeyringFolder
{
    private string LockPath => FilePath + ".lock";

    [SkippableFact]
    public async Task RivalsLoseNoKeyWhereTheLockHoldsNobody()
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows does not let a held file be deleted.");
        Create().Dispose();
        var added = new ConcurrentBag<KeyId>();
        await Race(4, _ =>
        {
            using var keys = Keyring.Open(new Unlocked(KeyringStore.File(FilePath), LockPath), Protector);
            for (var i = 0; i < 15; i++)
            {
                added.Add(keys.Rotate());
            }
        });

        using var reopened = Open();
        Assert.Equal(added.ToHashSet(), reopened.Keys.Skip(2).Select(key => key.Id).ToHashSet());
        Assert.Empty(Directory.GetFiles(Folder, "*.tmp"));
    }

    [Fact]
    public async Task ASaveWaitsForAProcessThatOnlyLocks()
    {
        using var keys = Create();
        Task<KeyId> rotating;
        using (new FileStream(LockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose))
        {
            rotating = Task.Factory.StartNew(keys.Rotate, TaskCreationOptions.LongRunning);
            Assert.NotSame(rotating, await Task.WhenAny(rotating, Task.Delay(200)));
        }

        Assert.Equal(await rotating, keys.PrimaryKeyId);
    }

    [SkippableFact]
    public void AFileThatWasReplacedBehindItsPathIsUnhealthy()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It is seen only on Linux.");
        using var source = Create();

        // Like a mount of the one file, this path stays with the file when another takes its name.
        using var handle = File.OpenHandle(FilePath, share: FileShare.ReadWrite | FileShare.Delete);
        using var mounted = Keyring.Open($"/proc/self/fd/{handle.DangerousGetHandle()}", Protector);
        mounted.Reload();

        source.Rotate();

        Assert.Contains("Mount its folder", Assert.Throws<KeyringException>(mounted.Reload).Message);
        Assert.False(mounted.Health.IsHealthy);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(40)]
    public void AChangeThatTheStoreSavedAndDeniedIsMadeOnce(int laterChanges)
    {
        var store = new MemoryStore();
        using var rival = Keyring.Create(store, Protector);
        var denying = new Denying(store);
        using var keys = Keyring.Open(denying, Protector);
        denying.AfterNextSave = () => Enumerable.Range(0, laterChanges).ToList().ForEach(_ => rival.RotateIndexKey());

        var added = keys.Rotate();

        keys.Reload();
        Assert.Equal((3 + laterChanges, added), (keys.Keys.Count, keys.PrimaryKeyId));
    }

    [Fact]
    public void AKeyringThatTheStoreSavedAndDeniedIsCreated()
    {
        var store = new MemoryStore();

        using var keys = Keyring.Create(new Denying(store) { AfterNextSave = () => { } }, Protector);

        using var reopened = Keyring.Open(store, Protector);
        Assert.Equal(keys.PrimaryKeyId, reopened.PrimaryKeyId);
        Assert.Contains("already exists", Assert.Throws<KeyringException>(() => Keyring.Create(store, Protector)).Message);
    }

    [Fact]
    public void AWriterThatWasPausedBeforeItsRenameCannotSaveOverAnother()
    {
        using var keys = Create();
        using var paused = new AtomicFile(FilePath);
        paused.Stream.Write(File.ReadAllBytes(FilePath));
        paused.RemoveOtherDrafts();

        var added = keys.Rotate();

        Assert.Throws<FileNotFoundException>(() => paused.Commit(overwrite: true));
        using var reopened = Open();
        Assert.Equal((true, added), (paused.WasRemoved, reopened.PrimaryKeyId));
    }

    [Fact]
    public void OnlyTheErrorsOfABusyFileOnWindowsAreTriedAgain()
    {
        var errors = new Queue<Exception>([new UnauthorizedAccessException(), new IOException("", unchecked((int)0x80070020))]);
        int Use() => errors.TryDequeue(out var error) ? throw error : 7;

        Assert.Equal(7, BusyFile.RetryAsOnWindows(Use));
        errors.Enqueue(new FileNotFoundException());
        Assert.Throws<FileNotFoundException>(() => BusyFile.RetryAsOnWindows(Use));
    }

    private sealed class Unlocked(KeyringStore store, string lockPath) : KeyringStore
    {
        public override string Location => store.Location;

        public override byte[] Load() => store.Load();

        // Whoever holds the lock now holds it on a file that nobody else will open.
        public override bool TrySave(byte[] expected, byte[] document)
        {
            System.IO.File.Delete(lockPath);
            return store.TrySave(expected, document);
        }
    }

    private sealed class Denying(KeyringStore store) : KeyringStore
    {
        public Action AfterNextSave { get; set; }

        public override string Location => store.Location;

        public override byte[] Load() => store.Load();

        public override bool TrySave(byte[] expected, byte[] document)
        {
            var isSaved = store.TrySave(expected, document);
            (var after, AfterNextSave) = (AfterNextSave, null);
            after?.Invoke();
            return isSaved && after is null;
        }
    }
}
