using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace EncryptedFields;

/// <summary>The names of a repository's files and folders, which anyone who can write to it may have chosen.</summary>
internal static partial class LencNames
{
    private const string Prefix = "_#";

    public static bool IsEncrypted(string stored) => stored.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>Null if the name is damaged or under another key.</summary>
    public static byte[]? Decrypt(string stored, LencCipher cipher)
    {
        var text = stored.AsSpan(Prefix.Length);
        if (!Base64Url.IsValid(text))
        {
            return null;
        }

        var encrypted = Base64Url.DecodeFromChars(text);
        using var output = new MemoryStream();
        if (!cipher.TryDecrypt(new MemoryStream(encrypted), output, default))
        {
            return null;
        }

        // The nonce is the start of the name's SHA-1, so it shows damage that the padding does not.
        var name = output.ToArray();
        return CryptographicOperations.HashData(HashAlgorithmName.SHA1, name).AsSpan().StartsWith(encrypted.AsSpan(0, LencCipher.NonceSize))
            ? name
            : null;
    }

    /// <summary>The name as text, or null unless it is one step down on this system.</summary>
    public static string? Safe(byte[] bytes)
    {
        if (!Utf8.IsValid(bytes))
        {
            return null;
        }

        var name = Encoding.UTF8.GetString(bytes);
        var isUnsafe =
            name is "" or "." or ".."
            || name.Contains('\\', StringComparison.Ordinal)
            || name.AsSpan().ContainsAny(Path.GetInvalidFileNameChars())
            || (OperatingSystem.IsWindows() && SpecialOnWindows().IsMatch(name));
        return isUnsafe ? null : name;
    }

    // Devices, and endings that Windows drops.
    [GeneratedRegex(
        @"^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)|[. ]$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SpecialOnWindows();
}
