using System.Diagnostics;

namespace EncryptedFields;

/// <summary>A keyring in a file. Writers take turns through a lock file beside it; readers need no lock.</summary>
internal sealed class FileKeyringStore : KeyringStore
{
    private static readonly TimeSpan LockTimeout = TimeSpan.FromSeconds(30);

    public FileKeyringStore(string path) =>
        Location =
            string.IsNullOrWhiteSpace(path) || path.Contains('\0')
                ? throw new KeyringException("The keyring's path is empty or not valid. Give the path of a file, such as keyring.json.")
                : Path.GetFullPath(path);

    public override string Location { get; }

    public override byte[]? Load()
    {
        try
        {
            using var file = new FileStream(Location, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            return TextFile.ReadBounded(file, KeyringJson.MaxSize) ?? throw KeyringJson.TooLarge(Location);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new KeyringException(
                $"The keyring '{Location}' cannot be read: {error.Message} Check the path and the file's owner.",
                error
            );
        }
    }

    public override bool TrySave(byte[]? expected, byte[] document)
    {
        try
        {
            var target = AtomicFile.FollowLinks(Location);
            if (expected is null)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            }

            using var turn = TakeLock(target + ".lock");
            if (expected is null ? Path.Exists(target) : Load() is not { } current || !current.AsSpan().SequenceEqual(expected))
            {
                return false;
            }

            using var file = new AtomicFile(target);
            file.Stream.Write(document);
            if (expected is not null)
            {
                file.KeepAccess();
            }

            file.Commit(overwrite: expected is not null);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new KeyringException(
                $"The keyring '{Location}' cannot be saved: {error.Message} Check the folder's permissions and free space, and try again.",
                error
            );
        }
    }

    // The system releases the lock of a process that dies, so a lock file left behind blocks nobody.
    private static FileStream TakeLock(string path)
    {
        var started = Stopwatch.GetTimestamp();
        var access = FileAccess.ReadWrite;
        while (true)
        {
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, access, FileShare.None, 0, FileOptions.DeleteOnClose);
            }
            catch (UnauthorizedAccessException) when (access != FileAccess.Read)
            {
                // The lock file is another user's. Reading is enough to lock it, on a local disk.
                access = FileAccess.Read;
            }
            catch (IOException error) when (IsHeld(error) && Stopwatch.GetElapsedTime(started) < LockTimeout)
            {
                Thread.Sleep(5);
            }
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static bool IsHeld(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
