namespace EncryptedFields.Tool.Mirror;

/// <summary>A file, folder or link. Its path is relative to the source, with <c>/</c> between names.</summary>
internal sealed record Entry(string Path, FileStatus Status, string? LinkTarget = null, Content? Content = null)
{
    public EntryKind Kind => Status.Kind;

    public static string ParentOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    /// <summary>Whether the path is the folder or lies under it. The empty path is the root.</summary>
    public static bool IsWithin(string path, string folder) =>
        folder.Length == 0
        || (path.StartsWith(folder, StringComparison.Ordinal) && (path.Length == folder.Length || path[folder.Length] == '/'));
}

/// <summary>The object that holds a file's bytes. No other object has its key, so none can stand in for it.</summary>
internal sealed record Content(string Id, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Hash);
