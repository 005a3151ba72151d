namespace EncryptedFields.Tool;

/// <summary>The folders that secrets are written to.</summary>
internal static class Folders
{
    public static string CreateOwnerOnly(string path) =>
        (
            OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute)
        ).FullName;

    /// <summary>Deletes the temporary files that killed writers of these names left. They may hold plaintext.</summary>
    public static void RemoveLeftovers(string folder, IEnumerable<string> names)
    {
        HashSet<string>? prefixes = null;
        try
        {
            foreach (var path in Directory.GetFiles(folder, ".*.tmp"))
            {
                var name = Path.GetFileNameWithoutExtension(path);
                prefixes ??= [.. names.Select(AtomicFile.TemporaryPrefix)];
                if (prefixes.Contains(name[..(name.LastIndexOf('.') + 1)]))
                {
                    File.Delete(path);
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A folder may allow writing and not listing, and another user's file is not ours to remove.
        }
    }
}
