using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>AES-GCM with a 12-byte nonce and a 16-byte tag.</summary>
internal static class Gcm
{
    public const int NonceSize = 12;
    public const int TagSize = 16;

    /// <summary>The ciphertext, then its tag.</summary>
    public static byte[] Encrypt(
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> plaintext,
        ReadOnlySpan<byte> associated
    )
    {
        var data = new byte[plaintext.Length + TagSize];
        using var gcm = new AesGcm(key, TagSize);
        gcm.Encrypt(nonce, plaintext, data.AsSpan(..^TagSize), data.AsSpan(^TagSize..), associated);
        return data;
    }

    /// <summary>The nonce that makes equal data encrypt alike, and other data never under the same one.</summary>
    public static byte[] NonceOf(ReadOnlySpan<byte> key, ReadOnlySpan<byte> data) => HMACSHA256.HashData(key, data)[..NonceSize];

    /// <summary>Reads what <see cref="Encrypt"/> gives. Null if it is too short, or its tag is wrong.</summary>
    public static byte[]? Decrypt(
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> data,
        ReadOnlySpan<byte> associated = default
    ) => data.Length < TagSize ? null : DecryptDetached(key, nonce, data[..^TagSize], data[^TagSize..], associated);

    /// <summary>Null if the tag is wrong, or it or the nonce has another length.</summary>
    public static byte[]? DecryptDetached(
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> data,
        ReadOnlySpan<byte> tag,
        ReadOnlySpan<byte> associated = default
    )
    {
        if (nonce.Length != NonceSize || tag.Length != TagSize)
        {
            return null;
        }

        var plaintext = new byte[data.Length];
        using var gcm = new AesGcm(key, TagSize);
        try
        {
            gcm.Decrypt(nonce, data, tag, plaintext, associated);
            return plaintext;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}
