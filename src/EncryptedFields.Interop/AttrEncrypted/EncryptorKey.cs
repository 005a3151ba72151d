using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>The AES key and IV that the gem encryptor makes of its options.</summary>
internal sealed record EncryptorKey(byte[] Key, byte[] Iv)
{
    private const int SaltedIterations = 2000;
    private const int UnsaltedIterations = 2048;

    /// <summary>The key option itself, or its PBKDF2 with a salt.</summary>
    public static byte[] Derive(AesKind cipher, ReadOnlySpan<byte> secret, ReadOnlySpan<byte> salt)
    {
        if (!salt.IsEmpty)
        {
            return Rfc2898DeriveBytes.Pbkdf2(secret, salt, SaltedIterations, HashAlgorithmName.SHA1, cipher.KeySize);
        }

        return secret.Length == cipher.KeySize
            ? secret.ToArray()
            : throw new LegacyFormatException(
                $"The attr_encrypted key length is {secret.Length} bytes, but {cipher} without a salt takes {cipher.KeySize}. "
                    + "Check the mode, and whether the old app decoded the key "
                    + $"from hex or base64. Ruby before 2.4 used the first {cipher.KeySize} bytes of a longer key."
            );
    }

    /// <summary>OpenSSL's EVP_BytesToKey with MD5 and no salt, which .NET lacks.</summary>
    public static EncryptorKey WithoutIv(AesKind cipher, ReadOnlySpan<byte> secret)
    {
        using var md5 = IncrementalHash.CreateHash(HashAlgorithmName.MD5);
        Span<byte> stream = stackalloc byte[48];
        for (var at = 0; at < stream.Length; at += 16)
        {
            var block = stream.Slice(at, 16);
            md5.AppendData(stream[Math.Max(0, at - 16)..at]);
            md5.AppendData(secret);
            md5.GetHashAndReset(block);
            for (var round = 1; round < UnsaltedIterations; round++)
            {
                md5.AppendData(block);
                md5.GetHashAndReset(block);
            }
        }

        var made = new EncryptorKey(stream[..cipher.KeySize].ToArray(), stream.Slice(cipher.KeySize, cipher.IvSize).ToArray());
        CryptographicOperations.ZeroMemory(stream);
        return made;
    }
}
