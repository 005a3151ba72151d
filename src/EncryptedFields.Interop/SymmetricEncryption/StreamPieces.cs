using System.Buffers.Binary;
using System.IO.Compression;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>The steps of a stream file. Each holds one buffer, so a piece is valid only until the next is asked for.</summary>
internal static class StreamPieces
{
    public const int Exponent = 16;
    public const int Size = 1 << Exponent;
    public const int PrefixSize = 7;

    /// <summary>Full pieces, then a last one, which is empty only if the stream is.</summary>
    public static IEnumerable<(ReadOnlyMemory<byte> Bytes, bool IsLast)> Split(Stream source, int size = Size)
    {
        var buffer = new byte[size + 1];
        try
        {
            var length = source.ReadAtLeast(buffer, size + 1, throwOnEndOfStream: false);
            while (length > size)
            {
                yield return (buffer.AsMemory(0, size), false);
                buffer[0] = buffer[size];
                length = 1 + source.ReadAtLeast(buffer.AsSpan(1), size, throwOnEndOfStream: false);
            }

            yield return (buffer.AsMemory(0, length), true);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(buffer);
        }
    }

    public static IEnumerable<ReadOnlyMemory<byte>> Gzip(Stream source)
    {
        using var compressed = new MemoryStream();
        using var gzip = new GZipStream(compressed, CompressionLevel.Optimal, leaveOpen: true);
        foreach (var (bytes, isLast) in Split(source))
        {
            if (bytes.IsEmpty)
            {
                // The stream class writes nothing at all for no input, which Ruby refuses.
                yield return Convert.FromHexString("1F8B080000000000000303000000000000000000");
                yield break;
            }

            gzip.Write(bytes.Span);
            if (isLast)
            {
                gzip.Close();
            }

            yield return compressed.GetBuffer().AsMemory(0, (int)compressed.Length);
            compressed.SetLength(0);
        }
    }

    public static IEnumerable<ReadOnlyMemory<byte>> Cbc(Stream source, CipherHeader header, byte[] key, bool encrypt)
    {
        using var aes = Aes.Create();
        aes.SetKey(key);
        byte[] iv = [.. header.Iv ?? header.Cipher.Iv],
            output = new byte[Size + 16];

        // An empty file has no padding block.
        foreach (var (bytes, isLast) in Split(source).Where(piece => !piece.Bytes.IsEmpty))
        {
            var padding = isLast ? PaddingMode.PKCS7 : PaddingMode.None;
            int length;
            try
            {
                length = encrypt ? aes.EncryptCbc(bytes.Span, iv, output, padding) : aes.DecryptCbc(bytes.Span, iv, output, padding);
            }
            catch (CryptographicException)
            {
                throw new LegacyFormatException(header.Cipher.WrongKey);
            }

            var ciphertext = encrypt ? output.AsMemory(0, length) : bytes;
            ciphertext[^16..].CopyTo(iv);
            yield return output.AsMemory(0, length);
        }

        CryptographicOperations.ZeroMemory(output);
    }

    /// <summary>Gives the header too, because its form depends on whether there is more than one chunk.</summary>
    public static IEnumerable<ReadOnlyMemory<byte>> EncryptGcm(Stream source, CipherHeader header, byte[] key)
    {
        var chunked = header with { Iv = RandomNumberGenerator.GetBytes(PrefixSize), ChunkExponent = Exponent };
        byte[] associated = chunked.Write(),
            output = new byte[Size + Gcm.TagSize];
        using var gcm = new AesGcm(key, Gcm.TagSize);
        var number = 0L;
        foreach (var (bytes, isLast) in Split(source))
        {
            if (number == 0)
            {
                yield return isLast ? header.Seal(key, bytes.Span) : associated;
            }

            if (number > 0 || !isLast)
            {
                gcm.Encrypt(
                    Nonce(chunked, number++, isLast),
                    bytes.Span,
                    output.AsSpan(0, bytes.Length),
                    output.AsSpan(bytes.Length, Gcm.TagSize),
                    associated
                );
                yield return output.AsMemory(0, bytes.Length + Gcm.TagSize);
            }
        }
    }

    public static IEnumerable<ReadOnlyMemory<byte>> DecryptGcm(Stream source, CipherHeader header, byte[] key)
    {
        if (header.ChunkExponent is not { } exponent)
        {
            // The library writes at most one chunk in this form, and a chunk holds at most 16 MiB.
            yield return header.Open(key, TextFile.ReadBounded(source, 1 << 24) ?? throw CipherHeader.Damaged());
            yield break;
        }

        var number = 0L;
        foreach (var (bytes, isLast) in Split(source, (1 << exponent) + Gcm.TagSize))
        {
            var plaintext = Gcm.Decrypt(key, Nonce(header, number++, isLast), bytes.Span, header.Associated);
            yield return plaintext ?? throw new LegacyFormatException(header.Cipher.WrongKey);
            CryptographicOperations.ZeroMemory(plaintext);
        }
    }

    private static byte[] Nonce(CipherHeader header, long number, bool isLast)
    {
        byte[] nonce = [.. header.Iv!, 0, 0, 0, 0, isLast ? (byte)1 : (byte)0];
        BinaryPrimitives.WriteUInt32BigEndian(nonce.AsSpan(PrefixSize), checked((uint)number));
        return nonce;
    }
}
