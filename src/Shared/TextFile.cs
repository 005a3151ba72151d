using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Reads text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.</summary>
internal static class TextFile
{
    private static readonly Encoding Utf8 = new UTF8Encoding(false, true);

    // UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
    private static readonly Encoding[] Marked =
    [
        new UTF32Encoding(false, true, true),
        new UTF32Encoding(true, true, true),
        new UTF8Encoding(true, true),
        new UnicodeEncoding(false, true, true),
        new UnicodeEncoding(true, true, true),
    ];

    /// <summary>The encoding of the bytes. Its preamble is the mark that they start with, if any.</summary>
    public static Encoding Detect(ReadOnlySpan<byte> bytes)
    {
        foreach (var encoding in Marked)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return encoding;
            }
        }

        return bytes switch
        {
            [not 0, 0, ..] => new UnicodeEncoding(false, false, true),
            [0, not 0, ..] => new UnicodeEncoding(true, false, true),
            _ => Utf8,
        };
    }

    /// <summary>The text, or null where the bytes are in a legacy code page or are not text.</summary>
    public static string? Decode(ReadOnlySpan<byte> bytes)
    {
        var encoding = Detect(bytes);
        try
        {
            return encoding.GetString(bytes[encoding.Preamble.Length..]);
        }
        catch (DecoderFallbackException)
        {
            return null;
        }
    }

    /// <summary>Reads to the end, or gives null as soon as there are more than <paramref name="limit"/> bytes.</summary>
    public static byte[]? ReadBounded(Stream stream, int limit)
    {
        var buffer = new byte[Math.Min(4096, limit + 1)];
        var length = 0;
        try
        {
            while (true)
            {
                length += stream.ReadAtLeast(buffer.AsSpan(length), buffer.Length - length, false);
                if (length < buffer.Length)
                {
                    break;
                }

                if (length > limit)
                {
                    return null;
                }

                var larger = new byte[Math.Min(buffer.Length * 4L, limit + 1L)];
                buffer.CopyTo(larger, 0);
                CryptographicOperations.ZeroMemory(buffer);
                buffer = larger;
            }

            return buffer[..length];
        }
        finally
        {
            CryptographicOperations.ZeroMemory(buffer);
        }
    }
}
