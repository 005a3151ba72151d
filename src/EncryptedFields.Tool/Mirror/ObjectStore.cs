using System.Buffers;
using System.IO.Enumeration;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace EncryptedFields.Tool.Mirror;

/// <summary>The encrypted files under <c>data</c>. Each is written once, under a name that was never used before.</summary>
internal sealed partial class ObjectStore(MirrorFolder mirror, Manifest manifest)
{
    private const int RandomSize = 10;
    private const int MaxReadableBytes = 200;
    private const int MaxSeparateFlushes = 32;

    private readonly string _root = Path.Join(mirror.Root, "data");
    private readonly HashSet<string> _folders = [];

    /// <summary>Every object begun, whole or not.</summary>
    public List<string> Written { get; } = [];

    /// <summary>Copies a stream to its end, and gives its SHA-256.</summary>
    public static byte[] Copy(Stream source, Stream destination, Action<int> advance)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var buffer = ArrayPool<byte>.Shared.Rent(1 << 16);
        try
        {
            for (var count = source.Read(buffer); count > 0; count = source.Read(buffer))
            {
                hash.AppendData(buffer, 0, count);
                destination.Write(buffer, 0, count);
                advance(count);
            }

            return hash.GetHashAndReset();
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer, clearArray: true);
        }
    }

    public string PathOf(Entry file) => PathOf(file.Path, file.Content!.Id);

    /// <summary>All files under <c>data</c>, ours or not. No link is followed.</summary>
    public HashSet<string> List() =>
        FileStatus.Of(_root) switch
        {
            null => [],
            { Kind: EntryKind.Folder } =>
            [
                .. new FileSystemEnumerable<string>(
                    _root,
                    (ref entry) => entry.ToFullPath(),
                    new() { RecurseSubdirectories = true, AttributesToSkip = 0 }
                )
                {
                    ShouldIncludePredicate = (ref entry) => !entry.IsDirectory,
                    ShouldRecursePredicate = (ref entry) =>
                        !entry.Attributes.HasFlag(FileAttributes.ReparsePoint) || entry.ToFileSystemInfo().LinkTarget is null,
                },
            ],
            _ => throw new ToolException($"'{_root}' is not a folder. Put the mirror's own folder back, or remove it."),
        };

    public Content Write(string path, Stream source, Action<int> advance)
    {
        var id = IdFor(RandomNumberGenerator.GetBytes(RandomSize));
        var key = mirror.NewKey();
        var place = PathOf(path, id);
        MakeFolder(Path.GetDirectoryName(place)!);
        using var file = new FileStream(place, FileMode.CreateNew, FileAccess.Write, FileShare.Read, 0);
        Written.Add(place);
        using var encrypting = EncryptingStream.Create(file, [KeyProtector.Key(key)], leaveOpen: true);
        var hash = Copy(source, encrypting, advance);
        encrypting.Complete();
        return new(id, key, hash);
    }

    public void Read(Entry entry, Stream destination, Action<int> advance)
    {
        using var file = MirrorFolder.OpenFile(PathOf(entry));
        try
        {
            using var decrypting = DecryptingStream.Open(file, KeyProtector.Key(entry.Content!.Key.Span));
            if (CryptographicOperations.FixedTimeEquals(Copy(decrypting, destination, advance), entry.Content.Hash.Span))
            {
                return;
            }
        }
        catch (DecryptionException)
        {
            // Its advice is about a key that the user gave, and this one came from the manifest.
        }

        throw new IOException($"'{file.Name}' was changed, or swapped for another file.");
    }

    /// <summary>Makes all that was written durable.</summary>
    public void Flush()
    {
        if (OperatingSystem.IsLinux() && Written.Count > MaxSeparateFlushes)
        {
            using var handle = File.OpenHandle(Written[0]);
            if (Syncfs((int)handle.DangerousGetHandle()) != 0)
            {
                throw new IOException($"'{_root}' could not be flushed: {Marshal.GetLastPInvokeErrorMessage()}.");
            }

            return;
        }

        foreach (var path in Written)
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.Read, 0);
            AtomicFile.FlushToDisk(file);
        }

        foreach (var folder in _folders)
        {
            AtomicFile.FlushDirectory(folder);
        }
    }

    /// <summary>The file's id, if this mirror made it. That tells what a killed update left from what someone else put there.</summary>
    public string? OwnIdOf(string path)
    {
        var name = ObjectName().Match(Path.GetFileName(path));
        if (!name.Success)
        {
            return null;
        }

        var id = name.Groups[1].Value;
        var expected = IdFor(Convert.FromHexString(id.AsSpan(0, 2 * RandomSize)));
        return CryptographicOperations.FixedTimeEquals(Convert.FromHexString(expected), Convert.FromHexString(id)) ? id : null;
    }

    public void Delete(string path)
    {
        File.Delete(path);
        for (
            var folder = Path.GetDirectoryName(path)!;
            folder != _root && !Directory.EnumerateFileSystemEntries(folder).Any();
            folder = Path.GetDirectoryName(folder)!
        )
        {
            Directory.Delete(folder);
        }
    }

    private string IdFor(byte[] random) =>
        Convert.ToHexStringLower([.. random, .. HMACSHA256.HashData(manifest.Secret.Span, random).AsSpan(0, Manifest.IdSize - RandomSize)]);

    private string PathOf(string path, string id)
    {
        if (!manifest.HasReadableNames)
        {
            return Path.Join(_root, id.AsSpan(0, 2), $"{id}.enc");
        }

        var name = path.AsSpan(path.LastIndexOf('/') + 1);
        System.Text.Unicode.Utf8.FromUtf16(name, stackalloc byte[MaxReadableBytes], out var fitting, out _);
        return Path.Join(_root, Entry.ParentOf(path).Replace('/', Path.DirectorySeparatorChar), $"{name[..fitting]}.{id}.enc");
    }

    private void MakeFolder(string folder)
    {
        if (folder != mirror.Root && !_folders.Contains(folder))
        {
            MakeFolder(Path.GetDirectoryName(folder)!);
            if (FileStatus.Of(folder) is { Kind: not EntryKind.Folder })
            {
                throw new IOException($"'{folder}' is in the way of a folder. Remove it.");
            }

            Directory.CreateDirectory(folder);
        }

        _folders.Add(folder);
    }

    [GeneratedRegex(@"(?:^|\.)([0-9a-f]{32})\.enc\z")]
    private static partial Regex ObjectName();

    [LibraryImport("libc", EntryPoint = "syncfs", SetLastError = true)]
    private static partial int Syncfs(int descriptor);
}
