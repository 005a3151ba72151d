namespace EncryptedFields;

/// <summary>What restoring a lenc repository did.</summary>
public sealed class LencRestoreResult
{
    internal LencRestoreResult(int fileCount, IReadOnlyList<LencSkippedEntry> skipped)
    {
        FileCount = fileCount;
        Skipped = skipped;
    }

    /// <summary>How many files were written.</summary>
    public int FileCount { get; }

    /// <summary>What the repository holds that was not restored.</summary>
    public IReadOnlyList<LencSkippedEntry> Skipped { get; }
}

/// <summary>A file, folder or link of a lenc repository that was not restored.</summary>
public sealed class LencSkippedEntry
{
    internal LencSkippedEntry(string path, string reason, bool isUnreadable)
    {
        Path = path;
        Reason = reason;
        IsUnreadable = isUnreadable;
    }

    /// <summary>Its path within the repository, as it is stored.</summary>
    public string Path { get; }

    /// <summary>Words that follow the path, such as "is not encrypted".</summary>
    public string Reason { get; }

    /// <summary>True if encrypted data was left behind. False for what lenc did not write, such as a file that it ignored.</summary>
    public bool IsUnreadable { get; }
}
