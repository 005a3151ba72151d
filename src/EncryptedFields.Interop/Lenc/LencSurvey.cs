using System.Text;

namespace EncryptedFields;

/// <summary>A file or folder to restore, by its paths within the repository and within the target.</summary>
internal sealed record LencEntry(string Stored, string Restored, bool IsFolder);

/// <summary>Reads a whole repository and writes nothing, to find what can be restored.</summary>
internal sealed class LencSurvey(string root, LencCipher contents, LencCipher names, CancellationToken cancellationToken)
{
    private readonly Dictionary<string, bool> _taken = new(LencTarget.Comparer);

    /// <summary>Each folder comes before what it holds.</summary>
    public List<LencEntry> Entries { get; } = [];

    public List<LencSkippedEntry> Skipped { get; } = [];

    /// <summary>Whether the password opened any name or file.</summary>
    public bool IsPasswordRight { get; private set; }

    public static FileStream Open(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.Read, 0, FileOptions.SequentialScan);

    public void Run() => Visit("", "", 1);

    private void Visit(string storedFolder, string restoredFolder, int depth)
    {
        var items = new DirectoryInfo(Path.Join(root, storedFolder))
            .GetFileSystemInfos()
            .OrderBy(item => item.Name, StringComparer.Ordinal)
            .ToArray();
        var hasEncryptedNames = items.Any(item => LencNames.IsEncrypted(item.Name));
        foreach (var item in items)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var stored = Path.Join(storedFolder, item.Name);
            try
            {
                if (Examine(item, stored, restoredFolder, depth, hasEncryptedNames) is { } skip)
                {
                    Skipped.Add(new(stored, skip.Reason, skip.IsLoss));
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                Skipped.Add(new(stored, "cannot be read: check its owner and permissions, and that its name is UTF-8", true));
            }
        }
    }

    // Null if the item was taken.
    private (string Reason, bool IsLoss)? Examine(
        FileSystemInfo item,
        string stored,
        string restoredFolder,
        int depth,
        bool hasEncryptedNames
    )
    {
        var isEncrypted = LencNames.IsEncrypted(item.Name);
        if (item.LinkTarget is not null)
        {
            // lenc stores no links, so one with an encrypted name stands where a file should be.
            return ("is a link, which is never followed", isEncrypted);
        }

        var bytes = isEncrypted ? LencNames.Decrypt(item.Name, names) : Encoding.UTF8.GetBytes(item.Name);
        if (bytes is null)
        {
            return ("has a name that is damaged, or is under another password", true);
        }

        IsPasswordRight |= isEncrypted;
        if (item is FileInfo file && Check(file, isEncrypted, hasEncryptedNames) is { } fault)
        {
            return fault;
        }

        if (LencNames.Safe(bytes) is not { } name)
        {
            return ("has a name that could leave the target folder, or that this system cannot hold", true);
        }

        var entry = new LencEntry(stored, Path.Join(restoredFolder, name), item is DirectoryInfo);
        if (entry.IsFolder && depth > Limits.MaxDepth)
        {
            return ($"is more than {Limits.MaxDepth} folders deep: restore it as a repository of its own", true);
        }

        // Encrypting in place can leave a folder under both its names, and those two merge.
        if (!_taken.TryAdd(entry.Restored, entry.IsFolder) && !(entry.IsFolder && _taken[entry.Restored]))
        {
            return ("has the same name as another entry", true);
        }

        Entries.Add(entry);
        if (entry.IsFolder)
        {
            Visit(stored, entry.Restored, depth + 1);
        }

        return null;
    }

    private (string Reason, bool IsLoss)? Check(FileInfo file, bool isEncrypted, bool hasEncryptedNames)
    {
        // Pipes and devices have no length, so they are never opened.
        using var input = file.Length < LencCipher.MinSize ? Stream.Null : Open(file.FullName);
        if (contents.Opens(input))
        {
            IsPasswordRight = true;
            input.Position = 0;
            return contents.TryDecrypt(input, Stream.Null, cancellationToken) ? null : ("is cut short or damaged", true);
        }

        var couldBeCiphertext = !hasEncryptedNames && file.Name is not (".lenc" or ".lencignore") && LencCipher.IsPossibleSize(file.Length);
        return isEncrypted || couldBeCiphertext ? ("is damaged, or is under another password", true) : ("is not encrypted", false);
    }
}
