namespace EncryptedFields;

/// <summary>Reads the small files of an old app.</summary>
internal static class LegacyFile
{
    /// <summary>The file's bytes. An error does not give the path, which may be a secret in the wrong setting.</summary>
    /// <param name="path">The file.</param>
    /// <param name="limit">The most bytes, a whole number of MiB.</param>
    /// <param name="what">Starts the message of an error.</param>
    /// <param name="advice">Ends it, if the file cannot be opened.</param>
    public static byte[] Read(string path, int limit, string what, string advice = "Check the path, and the file's owner and permissions.")
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            return TextFile.ReadBounded(file, limit)
                ?? throw new LegacyFormatException($"{what} is past the limit of {limit >> 20} MiB. Check that it is the right one.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new LegacyFormatException($"{what} {(Path.Exists(path) ? "cannot be read" : "does not exist")}. {advice}");
        }
    }
}
