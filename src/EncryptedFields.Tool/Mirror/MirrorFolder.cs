using System.Security.Cryptography;

namespace EncryptedFields.Tool.Mirror;

/// <summary>An open, locked mirror and the two copies of its manifest. Nothing in the folder is trusted to be what its name says.</summary>
internal sealed class MirrorFolder(string root, Keyring keyring) : IDisposable
{
    private const string LockName = "mirror.lock";
    private const string PendingName = "manifest.new";
    private static readonly string[] Copies = ["manifest", "manifest.copy"];

    private readonly List<byte[]> _secrets = [];
    private FileStream? _lock;

    public string Root { get; } = Resolve(root);

    /// <summary>Null in a mirror that is yet to be made.</summary>
    public Manifest? Manifest { get; private set; }

    /// <summary>Whether both copies are whole, alike and under the primary key.</summary>
    public bool AreCopiesCurrent { get; private set; }

    public KeyId? KeyId { get; private set; }

    public bool IsUnderOlderKey => KeyId is { } id && id != keyring.PrimaryKeyId;

    /// <summary>The names of the copies that cannot be read.</summary>
    public List<string> DamagedCopies { get; } = [];

    public static string Resolve(string path) => Path.TrimEndingDirectorySeparator(AtomicFile.FollowLinks(path));

    /// <summary>Takes resolved paths.</summary>
    public static bool Contains(string folder, string path)
    {
        var relative = Path.GetRelativePath(folder, path);
        var leadsUp = relative == ".." || relative.StartsWith($"..{Path.DirectorySeparatorChar}", StringComparison.Ordinal);
        return !leadsUp && !Path.IsPathRooted(relative);
    }

    /// <summary>Opens a regular file only, since opening a FIFO would wait for ever.</summary>
    public static FileStream OpenFile(string path) =>
        FileStatus.Of(path) switch
        {
            null => throw new FileNotFoundException($"'{path}' is missing."),
            { Kind: EntryKind.File, Size: > 0 } => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0),
            _ => throw new IOException($"'{path}' is empty or is not a regular file."),
        };

    /// <summary>Random bytes that are zeroed when the mirror is closed.</summary>
    public byte[] NewKey()
    {
        _secrets.Add(RandomNumberGenerator.GetBytes(Manifest.KeySize));
        return _secrets[^1];
    }

    /// <summary>Loads the manifest, and writes nothing.</summary>
    public void Open(bool toWrite, bool mayBeNew)
    {
        if (!HasManifest())
        {
            if (!mayBeNew || File.Exists(Root) || HoldsOtherFiles())
            {
                throw new ToolException(
                    $"'{Root}' is not a mirror: it has no manifest. Check the path{(mayBeNew ? ", or name a new or empty folder" : "")}."
                );
            }

            return;
        }

        if (FileStatus.Of(Path.Join(Root, LockName)) is not null)
        {
            Lock(toWrite);
        }

        Load();
    }

    /// <summary>Comes before the first write. Makes the folder and its lock if they are missing.</summary>
    public void BeginWriting()
    {
        if (_lock is not null)
        {
            return;
        }

        Directory.CreateDirectory(Root);
        AtomicFile.FlushDirectory(Path.GetDirectoryName(Root) ?? Root);
        Lock(toWrite: true);
        var seen = Manifest?.Generation;
        if (HasManifest() && Load().Generation != seen)
        {
            throw InUse(null);
        }
    }

    public void Save(Manifest manifest, Report report)
    {
        // A fixed name rather than an AtomicFile, so that what a kill leaves is known to be the mirror's own.
        var pending = Path.Join(Root, PendingName);
        for (var i = 0; i < Copies.Length; i++)
        {
            File.Delete(pending);
            using (var file = new FileStream(pending, FileMode.CreateNew, FileAccess.Write))
            {
                using var encrypting = EncryptingStream.Create(file, [keyring], leaveOpen: true);
                manifest.WriteTo(encrypting);
                encrypting.Complete();
                AtomicFile.FlushToDisk(file);
                if (file.Length > Manifest.MaxSize)
                {
                    throw new ToolException("The list of files would pass 1 GiB. Mirror the source in several parts.");
                }
            }

            report.Step("Saving", i, Copies.Length);
            BusyFile.Move(pending, Path.Join(Root, Copies[i]), overwrite: true);
            AtomicFile.FlushDirectory(Root);
        }

        Manifest = manifest;
    }

    public void Dispose()
    {
        _lock?.Dispose();
        _secrets.ForEach(secret => CryptographicOperations.ZeroMemory(secret));
    }

    private bool HasManifest() => Copies.Any(name => FileStatus.Of(Path.Join(Root, name)) is not null);

    private bool HoldsOtherFiles() =>
        Directory.Exists(Root)
        && Directory.EnumerateFileSystemEntries(Root).Any(path => Path.GetFileName(path) is not (LockName or PendingName));

    private void Lock(bool toWrite)
    {
        var path = Path.Join(Root, LockName);
        if (FileStatus.Of(path) is { Kind: not EntryKind.File })
        {
            throw new ToolException($"'{path}' is not a regular file. Remove it.");
        }

        try
        {
            _lock = toWrite
                ? new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None)
                : new(path, FileMode.Open, FileAccess.Read, FileShare.Read);
        }
        catch (IOException error) when (error.HResult is 11 or 35 or unchecked((int)0x80070020))
        {
            // A lock held elsewhere, as Linux, macOS and Windows report it.
            throw InUse(error);
        }
    }

    private ToolException InUse(Exception? cause) =>
        new($"Another command is using the mirror '{Root}'. Try again when it has ended.", cause);

    private Manifest Load()
    {
        Manifest = null;
        AreCopiesCurrent = true;
        DamagedCopies.Clear();
        byte[]? first = null;
        Exception? failure = null;
        foreach (var name in Copies)
        {
            try
            {
                var (bytes, keyId) = Decrypt(Path.Join(Root, name));
                AreCopiesCurrent &= keyId == keyring.PrimaryKeyId;
                if (first is null || !CryptographicOperations.FixedTimeEquals(SHA256.HashData(first), SHA256.HashData(bytes)))
                {
                    var copy = Manifest.Parse(bytes);
                    AreCopiesCurrent &= first is null;
                    first = bytes;
                    if (Manifest is null || copy.Generation > Manifest.Generation)
                    {
                        Manifest = copy;
                        KeyId = keyId;
                    }
                }
            }
            catch (Exception error) when (Report.IsOfOneEntry(error))
            {
                failure = failure is DecryptionException ? failure : error;
                AreCopiesCurrent = false;
                DamagedCopies.Add(name);
            }
        }

        return Manifest ?? throw new ToolException($"'{Root}' is not a mirror that this keyring can open. {failure?.Message}", failure);
    }

    private (byte[] Bytes, KeyId? KeyId) Decrypt(string path)
    {
        using var file = OpenFile(path);
        using var stream = DecryptingStream.Open(file, keyring);
        var bytes =
            stream.CanSeek && stream.Length <= Manifest.MaxSize
                ? new byte[stream.Length]
                : throw new IOException($"'{path}' is not a manifest.");
        _secrets.Add(bytes);
        stream.ReadExactly(bytes);
        return (bytes, stream.KeyId);
    }
}
