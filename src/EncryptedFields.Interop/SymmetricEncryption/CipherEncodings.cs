namespace EncryptedFields;

/// <summary>Encodes encrypted bytes for a column, and reads them back.</summary>
internal static class CipherEncodings
{
    // The start of a header as it is, in base64 and in hex.
    private static readonly string[] EncodedMagics = ["@EnC", "QEVuQ", "40456e43"];

    public static bool IsBase64(this SymmetricEncryptionEncoding encoding) =>
        encoding is SymmetricEncryptionEncoding.Base64 or SymmetricEncryptionEncoding.Base64Strict;

    /// <summary>A string, or the bytes themselves where there is no encoding.</summary>
    public static object Encode(this SymmetricEncryptionEncoding encoding, byte[] bytes) =>
        encoding switch
        {
            SymmetricEncryptionEncoding.Base64 => EncodedBytes.ToWrappedBase64(bytes),
            SymmetricEncryptionEncoding.Base64Strict => Convert.ToBase64String(bytes),
            SymmetricEncryptionEncoding.Base64UrlSafe => Convert.ToBase64String(bytes).Replace('+', '-').Replace('/', '_'),
            SymmetricEncryptionEncoding.Base16 => Convert.ToHexStringLower(bytes),
            _ => bytes,
        };

    public static byte[] Decode(this SymmetricEncryptionEncoding encoding, LegacyValue stored)
    {
        const string What = "The symmetric-encryption value";
        if (encoding is not (SymmetricEncryptionEncoding.None or SymmetricEncryptionEncoding.Base16))
        {
            return EncodedBytes.FromBase64(stored.Text, What);
        }

        if (stored.Bytes.Length > 3 * Limits.MaxValueSize)
        {
            throw new LegacyFormatException($"{What} is past the limit of 64 MiB. Check that it is the right one.");
        }

        return encoding == SymmetricEncryptionEncoding.None
            ? stored.Bytes.ToArray()
            : EncodedBytes.FromHex(stored.Text.Trim())
                ?? throw new LegacyFormatException($"{What} is not hex. Check the encoding that the old app used, and that it is whole.");
    }

    /// <summary>
    /// Whether any encoding gives a header or whole blocks, so that a wrong setting never passes ciphertext off as plaintext.
    /// </summary>
    public static bool CouldBeCiphertext(LegacyValue stored, SymmetricEncryptionEncoding configured)
    {
        var text = stored.Text;
        if (text.Length == 0 || EncodedMagics.Any(magic => text.AsSpan().TrimStart().StartsWith(magic, StringComparison.OrdinalIgnoreCase)))
        {
            return true;
        }

        var isRaw = stored.IsBinary || configured == SymmetricEncryptionEncoding.None;
        return (isRaw && stored.Bytes.Length % 16 == 0) || EncodesWholeBlocks(text);
    }

    private static bool EncodesWholeBlocks(string text)
    {
        const int OneBlockInBase64 = 22;
        var letters = text.Count(letter => !char.IsWhiteSpace(letter) && letter != '=');
        if (letters < OneBlockInBase64)
        {
            return false;
        }

        var isHex = letters % 32 == 0 && text.Trim().All(char.IsAsciiHexDigit);
        return isHex || (letters * 3L / 4 % 16 == 0 && text.Trim().All(IsBase64Letter));
    }

    private static bool IsBase64Letter(char letter) => char.IsAsciiLetterOrDigit(letter) || "+/-_=\r\n".Contains(letter);
}
