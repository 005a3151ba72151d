using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>symmetric-encryption's values, before they are encoded.</summary>
internal static class CipherValues
{
    /// <summary>Decrypts with the header's cipher, or else with the one that <paramref name="withoutHeader"/> gives.</summary>
    public static byte[] Decrypt(byte[] stored, CipherList ciphers, Func<SymmetricEncryptionCipher> withoutHeader, bool isKey = false)
    {
        using var source = new MemoryStream(stored);
        var hasHeader = stored.AsSpan().StartsWith(CipherHeader.Magic);
        source.Position = hasHeader ? CipherHeader.Magic.Length : 0;
        var header = hasHeader ? CipherHeader.Read(source, ciphers) : CipherHeader.Missing(withoutHeader());
        if (header.ChunkExponent is not null || (isKey && (header.WrappedKey is not null || header.IsCompressed)))
        {
            throw CipherHeader.Damaged();
        }

        byte[] key = header.UnwrapKey(),
            data = [];
        try
        {
            data = header.Open(key, stored.AsSpan((int)source.Position));
            return header.IsCompressed ? Zlib.Inflate(data) : [.. data];
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
            CryptographicOperations.ZeroMemory(data);
        }
    }

    /// <summary>The header is left out only if it is neither wanted nor needed.</summary>
    public static byte[] Encrypt(CipherHeader header, ReadOnlySpan<byte> plaintext, bool randomIv, bool wantsHeader)
    {
        var cipher = header.Cipher;
        if (!(wantsHeader || randomIv || header.IsCompressed || cipher.Kind.IsGcm))
        {
            return Cbc.Encrypt(cipher.Key, cipher.Iv, plaintext);
        }

        byte[]? iv = null;
        if (randomIv)
        {
            iv = RandomNumberGenerator.GetBytes(cipher.Kind.IvSize);
        }
        else if (cipher.Kind.IsGcm)
        {
            // GCM must never repeat a nonce for other data, so the library derives its fixed one from the plaintext.
            iv = Gcm.NonceOf(cipher.Key, plaintext);
        }

        var compressed = header.IsCompressed ? Zlib.Deflate(plaintext, likeRuby: !randomIv) : null;
        var stored = (header with { Iv = iv }).Seal(cipher.Key, compressed is null ? plaintext : compressed);
        CryptographicOperations.ZeroMemory(compressed);
        return stored;
    }
}
