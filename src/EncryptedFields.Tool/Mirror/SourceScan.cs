namespace EncryptedFields.Tool.Mirror;

/// <summary>Lists a source, without opening any file but those of ignore rules.</summary>
internal sealed class SourceScan(string root, Report report)
{
    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    private readonly Dictionary<string, Entry> _entries = [];
    private readonly HashSet<string> _unreadable = [];

    /// <summary>The entries by path, without content. What cannot be read is taken from <paramref name="earlier"/>.</summary>
    public Dictionary<string, Entry> Run(IReadOnlyList<Entry> earlier)
    {
        Walk(root, "", null);
        if (_unreadable.Count > 0)
        {
            foreach (
                var entry in earlier.Where(entry => _unreadable.Contains(entry.Path) || _unreadable.Contains(Entry.ParentOf(entry.Path)))
            )
            {
                _unreadable.Add(entry.Path);
                _entries[entry.Path] = entry;
            }
        }

        return _entries;
    }

    private void Walk(string folder, string prefix, IgnoreRules? rules)
    {
        report.Cancellation.ThrowIfCancellationRequested();
        var children = Directory.GetFileSystemEntries(folder, "*", Everything);
        var ignoreFile = Path.Join(folder, IgnoreRules.FileName);
        var hasRules = FileStatus.Of(ignoreFile) is not (null or { Kind: EntryKind.Folder } or { Kind: EntryKind.File, Size: 0 });
        if (hasRules)
        {
            rules = new(ignoreFile, prefix, rules);
        }

        foreach (var child in children)
        {
            var path = string.Concat(prefix, Path.GetFileName(child.AsSpan()));
            try
            {
                Visit(child, path, rules);
            }
            catch (Exception error) when (Report.IsOfOneEntry(error))
            {
                _unreadable.Add(path);
                report.Problem($"Cannot read '{path}', so the mirror keeps what it had of it: {error.Message}");
            }
        }
    }

    private void Visit(string fullPath, string path, IgnoreRules? rules)
    {
        var found = FileStatus.Of(fullPath);
        if (rules?.Ignores(path, found?.Kind == EntryKind.Folder) == true)
        {
            return;
        }

        var status = found ?? throw new IOException("It has just been removed, or its name is not UTF-8.");
        switch (status.Kind)
        {
            case EntryKind.File:
                _entries[path] = new(path, status);
                break;
            case EntryKind.Folder:
                Walk(fullPath, $"{path}/", rules);
                _entries[path] = new(path, status with { Size = 0, Changed = 0 });
                break;
            case EntryKind.Link:
                _entries[path] =
                    new FileInfo(fullPath).LinkTarget is { } target && !target.Contains('\uFFFD')
                        ? new(path, status with { Size = 0, Changed = 0 }, target)
                        : throw new IOException("It has just been replaced, or its target is not UTF-8.");
                break;
            default:
                report.Messages.Add($"Skipped '{path}', which is a FIFO, socket or device.");
                break;
        }
    }
}
