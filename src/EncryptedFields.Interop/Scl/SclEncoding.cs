using System.Buffers.Text;

namespace EncryptedFields;

/// <summary>The outer format of an scl file, which the file does not name.</summary>
internal static class SclEncoding
{
    public const string NoWords = "The words format is not read: have scl write base64.";

    public enum Kind
    {
        Binary,
        Hex,
        Base64,
    }

    /// <summary>For content that cannot itself pass for hex or base64, as a ciphertext with its colons cannot.</summary>
    public static (byte[] Bytes, Kind Kind) Read(ReadOnlySpan<byte> file, string what)
    {
        if (file.Length <= 2 * Limits.MaxValueSize)
        {
            var read = Decode(file);
            if (read.Bytes.Length <= Limits.MaxValueSize)
            {
                return read;
            }
        }

        throw new LegacyFormatException($"{what} is past the limit of 64 MiB. Check that it is the right one.");
    }

    /// <summary>Null if the file is not in that encoding.</summary>
    public static byte[]? ReadAs(ReadOnlySpan<byte> file, Kind kind) =>
        kind switch
        {
            Kind.Hex => EncodedBytes.FromHex(Compact(file)),
            Kind.Base64 => FromBase64(Compact(file)),
            _ => file.ToArray(),
        };

    private static (byte[] Bytes, Kind Kind) Decode(ReadOnlySpan<byte> file)
    {
        var text = Compact(file);
        if (EncodedBytes.FromHex(text) is { } hex)
        {
            return (hex, Kind.Hex);
        }

        return FromBase64(text) is { } base64 ? (base64, Kind.Base64) : (file.ToArray(), Kind.Binary);
    }

    /// <summary>The text without its white space, or null if the file is not text.</summary>
    private static string? Compact(ReadOnlySpan<byte> file) =>
        TextFile.Decode(file) is { } text ? string.Create(text.Length - text.Count(char.IsWhiteSpace), text, CopyWithoutWhiteSpace) : null;

    private static void CopyWithoutWhiteSpace(Span<char> destination, string text)
    {
        var length = 0;
        foreach (var letter in text)
        {
            if (!char.IsWhiteSpace(letter))
            {
                destination[length++] = letter;
            }
        }
    }

    private static byte[]? FromBase64(string? text) => text is not null && Base64.IsValid(text) ? Convert.FromBase64String(text) : null;
}
