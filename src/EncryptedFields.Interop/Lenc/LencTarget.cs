namespace EncryptedFields;

/// <summary>The folder that a repository is restored to. Both paths are full, with their links resolved.</summary>
internal sealed class LencTarget(string root, string repository, bool overwrite)
{
    private static readonly StringComparison Comparison = OperatingSystem.IsLinux()
        ? StringComparison.Ordinal
        : StringComparison.OrdinalIgnoreCase;

    public static StringComparer Comparer { get; } = StringComparer.FromComparison(Comparison);

    /// <summary>The full path for an entry, if the way is clear. Its folders must have been checked before it.</summary>
    public string Check(LencEntry entry)
    {
        var path = Path.Join(root, entry.Restored);
        var fault = FindObstacle(path, entry.IsFolder);
        return fault is null ? path : throw new LegacyFormatException($"'{path}' {fault}.");
    }

    public void CreateFolder(LencEntry entry)
    {
        var path = Check(entry);
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
    }

    public void WriteFile(LencEntry entry, LencCipher cipher, CancellationToken cancellationToken)
    {
        using var input = LencSurvey.Open(Path.Join(repository, entry.Stored));
        using var output = new AtomicFile(Check(entry));
        if (!cipher.TryDecrypt(input, output.Stream, cancellationToken))
        {
            throw new LegacyFormatException(
                $"'{entry.Stored}' changed during the restore. Stop what writes to the repository, and restore it again."
            );
        }

        output.Commit(overwrite);
    }

    private string? FindObstacle(string path, bool isFolder)
    {
        var repositoryPrefix = Path.TrimEndingDirectorySeparator(repository) + Path.DirectorySeparatorChar;
        if ((path + Path.DirectorySeparatorChar).StartsWith(repositoryPrefix, Comparison))
        {
            return "is inside the repository. Choose a target outside it";
        }

        if (new FileInfo(path).LinkTarget is not null)
        {
            return "is a link, which is never followed. Remove it, or choose another target";
        }

        if (isFolder)
        {
            return File.Exists(path) ? "is a file, where a folder belongs. Move it, or choose another target" : null;
        }

        if (Directory.Exists(path))
        {
            return "is a folder, where a file belongs. Move it, or choose another target";
        }

        return !overwrite && File.Exists(path) ? "already exists, and was left as it is. Choose another target, or ask to overwrite" : null;
    }
}
