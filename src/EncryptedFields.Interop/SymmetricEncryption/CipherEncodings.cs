namespace EncryptedFields;

/// <summary>Spells encrypted bytes for a column, and reads them back.</summary>
internal static class CipherEncodings
{
    public static bool IsBase64(this SymmetricEncryptionEncoding encoding) =>
        encoding is SymmetricEncryptionEncoding.Base64 or SymmetricEncryptionEncoding.Base64Strict;

    /// <summary>A string, or the bytes themselves where there is no encoding.</summary>
    public static object Encode(this SymmetricEncryptionEncoding encoding, byte[] bytes) =>
        encoding switch
        {
            SymmetricEncryptionEncoding.Base64 => Spelling.ToWrappedBase64(bytes),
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
            return Spelling.FromBase64(stored.Text, What);
        }

        if (stored.Bytes.Length > 3 * Limits.MaxValueSize)
        {
            throw new LegacyFormatException($"{What} is past the limit of 64 MiB. Check that it is the right one.");
        }

        return encoding == SymmetricEncryptionEncoding.None
            ? stored.Bytes.ToArray()
            : Spelling.FromHex(stored.Text.Trim())
                ?? throw new LegacyFormatException($"{What} is not hex. Check the encoding that the old app used, and that it is whole.");
    }

    /// <summary>Whether any encoding gives a header or whole blocks, so that a wrong setting never passes ciphertext off as plaintext.</summary>
    public static bool CouldBeCiphertext(LegacyValue stored, SymmetricEncryptionEncoding configured)
    {
        var text = stored.Text;
        var letters = text.Count(letter => !char.IsWhiteSpace(letter) && letter != '=');
        return text.Length == 0
            || ((string[])["@EnC", "QEVuQ", "40456e43"]).Any(magic =>
                text.AsSpan().TrimStart().StartsWith(magic, StringComparison.OrdinalIgnoreCase)
            )
            || ((stored.IsBinary || configured == SymmetricEncryptionEncoding.None) && stored.Bytes.Length % 16 == 0)
            || (letters >= 22 && letters % 32 == 0 && text.Trim().All(char.IsAsciiHexDigit))
            || (
                letters >= 22
                && letters * 3L / 4 % 16 == 0
                && text.Trim().All(letter => char.IsAsciiLetterOrDigit(letter) || "+/-_=\r\n".Contains(letter))
            );
    }
}
