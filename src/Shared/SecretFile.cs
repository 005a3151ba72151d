using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Reads a password or key that is kept as the one line of a file.</summary>
internal static class SecretFile
{
    private const int MaxSize = 64 * 1024;

    /// <summary>The line, without the white space around it.</summary>
    /// <param name="path">The file.</param>
    /// <param name="setting">The setting or option that gave the path.</param>
    public static string ReadLine(string path, string setting)
    {
        // The path is left out: it may be the secret itself, put in the wrong setting.
        if (!File.Exists(path))
        {
            throw new KeyringException(
                $"{setting} names no file that can be found. Check the path, and that this user may enter its folder."
            );
        }

        byte[]? bytes = null;
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            bytes = TextFile.ReadBounded(file, MaxSize) ?? throw Refusal("is larger than 64 KiB");
            var line = TextFile.Decode(bytes)?.Trim() ?? throw Refusal("is not UTF-8 or UTF-16 text");
            if (line.Length == 0)
            {
                throw Refusal("is empty");
            }

            if (line.AsSpan().ContainsAny('\r', '\n'))
            {
                throw Refusal("has more than one line");
            }

            return line;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new KeyringException(
                $"{setting} '{path}' cannot be read: {error.Message} Check the file's owner and permissions.",
                error
            );
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }

        KeyringException Refusal(string fault) => new($"{setting} '{path}' {fault}. Save the secret as its only line, in UTF-8.");
    }
}
