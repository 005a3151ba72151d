using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Encrypts one key under another with AES-256-GCM: <c>nonce (12) | ciphertext | tag (16)</c>.</summary>
internal static class KeyWrapping
{
    private const int NonceSize = 12;
    private const int TagSize = 16;

    public static byte[] Wrap(ReadOnlySpan<byte> wrappingKey, ReadOnlySpan<byte> key, ReadOnlySpan<byte> label)
    {
        var wrapped = new byte[NonceSize + key.Length + TagSize];
        RandomNumberGenerator.Fill(wrapped.AsSpan(..NonceSize));
        using var cipher = new AesGcm(wrappingKey, TagSize);
        cipher.Encrypt(wrapped.AsSpan(..NonceSize), key, wrapped.AsSpan(NonceSize..^TagSize), wrapped.AsSpan(^TagSize..), label);
        return wrapped;
    }

    /// <summary>Wraps under a key that was derived for this one call, and zeroes it.</summary>
    public static byte[] WrapOnce(byte[] wrappingKey, ReadOnlySpan<byte> key, ReadOnlySpan<byte> label)
    {
        try
        {
            return Wrap(wrappingKey, key, label);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(wrappingKey);
        }
    }

    /// <summary>Unwraps under a key that was derived for this one call, and zeroes it.</summary>
    public static byte[]? UnwrapOnce(byte[] wrappingKey, ReadOnlySpan<byte> wrapped, ReadOnlySpan<byte> label)
    {
        try
        {
            return Unwrap(wrappingKey, wrapped, label);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(wrappingKey);
        }
    }

    /// <summary>The key, or null if the wrapping key or label is another, or the bytes were changed.</summary>
    public static byte[]? Unwrap(ReadOnlySpan<byte> wrappingKey, ReadOnlySpan<byte> wrapped, ReadOnlySpan<byte> label)
    {
        if (wrapped.Length < NonceSize + TagSize)
        {
            return null;
        }

        var key = new byte[wrapped.Length - NonceSize - TagSize];
        using var cipher = new AesGcm(wrappingKey, TagSize);
        try
        {
            cipher.Decrypt(wrapped[..NonceSize], wrapped[NonceSize..^TagSize], wrapped[^TagSize..], key, label);
            return key;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}
