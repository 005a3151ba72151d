using System.Buffers;
using System.Buffers.Text;

namespace EncryptedFields;

/// <summary>Bytes that were written as text.</summary>
internal static class EncodedBytes
{
    /// <summary>Reads standard or URL-safe base64, wrapped or not, padded or not.</summary>
    /// <param name="text">The text.</param>
    /// <param name="what">Starts the message of an error, as in "The Lockbox value".</param>
    public static byte[] FromBase64(string text, string what)
    {
        if (text.Length > 2 * Limits.MaxValueSize)
        {
            throw new LegacyFormatException($"{what} is past the limit of 64 MiB. Check that it is the right one.");
        }

        var bytes = new byte[Base64Url.GetMaxDecodedLength(text.Length)];
        return Base64Url.DecodeFromChars(text.Replace('+', '-').Replace('/', '_'), bytes, out _, out var written) == OperationStatus.Done
            ? bytes[..written]
            : throw new LegacyFormatException($"{what} is not base64. Check the encoding that the old app used, and that it is whole.");
    }

    /// <summary>Base64 as Ruby wraps it, with a line feed after every 60 characters and at the end.</summary>
    public static string ToWrappedBase64(byte[] bytes) =>
        string.Concat(bytes.Chunk(45).Select(line => Convert.ToBase64String(line) + "\n"));

    /// <summary>Null unless the text is pairs of hex digits.</summary>
    public static byte[]? FromHex(string? text) =>
        text is not null && text.Length % 2 == 0 && text.All(char.IsAsciiHexDigit) ? Convert.FromHexString(text) : null;
}
