using System.Buffers.Binary;
using System.IO.Compression;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Values in the format of RFC 1950.</summary>
internal static class Zlib
{
    /// <summary>Compresses at the default level.</summary>
    /// <param name="plaintext">What to compress.</param>
    /// <param name="likeRuby">
    /// Whether the bytes must be those of the original zlib. The platform has zlib-ng, which is faster but picks other matches.
    /// </param>
    public static byte[] Deflate(ReadOnlySpan<byte> plaintext, bool likeRuby)
    {
        // Room for data that does not shrink, since growing would leave copies behind.
        var output = new MemoryStream(plaintext.Length + (plaintext.Length >> 3) + 64);
        try
        {
            using (var zlib = likeRuby ? Original(output) : new ZLibStream(output, CompressionLevel.Optimal))
            {
                zlib.Write(plaintext);
            }

            return output.ToArray();
        }
        finally
        {
            CryptographicOperations.ZeroMemory(output.GetBuffer());
        }
    }

    /// <summary>
    /// Decompresses within the size limit. The stream class accepts a cut stream in silence, so its closing checksum is checked here.
    /// </summary>
    public static byte[] Inflate(byte[] compressed)
    {
        try
        {
            using var stream = new ZLibStream(new MemoryStream(compressed), CompressionMode.Decompress);
            var bytes = TextFile.ReadBounded(stream, Limits.MaxValueSize)
                ?? throw new LegacyFormatException(
                    "The value decompresses to more than the limit of 64 MiB. Check that it is the right one."
                );
            return compressed.Length >= 6 && Adler(bytes) == BinaryPrimitives.ReadUInt32BigEndian(compressed.AsSpan(^4..))
                ? bytes
                : throw new InvalidDataException();
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new LegacyFormatException("The value does not decompress. Check the key and the IV, and that the value is whole.");
        }
    }

    // In a method of its own, so that the library is loaded only when it is needed.
    private static Stream Original(Stream output) =>
        new SharpCompress.Compressors.Deflate.ZlibStream(
            output,
            SharpCompress.Compressors.CompressionMode.Compress,
            SharpCompress.Compressors.Deflate.CompressionLevel.Default
        );

    private static uint Adler(byte[] bytes)
    {
        uint low = 1,
            high = 0;
        foreach (var next in bytes)
        {
            low = (low + next) % 65521;
            high = (high + low) % 65521;
        }

        return (high << 16) | low;
    }
}
