using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>An AES cipher by its OpenSSL name, such as <c>aes-256-gcm</c>.</summary>
internal readonly partial record struct AesKind(int KeySize, bool IsGcm)
{
    public const string Default = "aes-256-cbc";

    public int IvSize => IsGcm ? Gcm.NonceSize : 16;

    public static AesKind? Named(string? name) =>
        Names().Match(name ?? "") is { Success: true } match
            ? new(int.Parse(match.Groups[1].ValueSpan, provider: null) / 8, match.Groups[2].Success)
            : null;

    public static AesKind Parse(string name) =>
        Named(name)
        ?? throw new LegacyFormatException(
            "The cipher name is not one that can be read. Use aes-128, aes-192 or aes-256 with -cbc or -gcm."
        );

    public void Check(byte[] key, byte[]? iv)
    {
        CheckLength("key", key.Length, KeySize);
        CheckLength("IV", iv?.Length ?? IvSize, IvSize);
    }

    private static void CheckLength(string what, int length, int size)
    {
        if (length != size)
        {
            throw new LegacyFormatException(
                $"The {what} length is {length} bytes, but its cipher needs {size}. "
                    + "Check the cipher name, and give raw bytes, not hex or base64."
            );
        }
    }

    public override string ToString() => $"aes-{KeySize * 8}-{(IsGcm ? "gcm" : "cbc")}";

    [GeneratedRegex(@"\Aaes-(128|192|256)-(?:cbc|(gcm))\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Names();
}
