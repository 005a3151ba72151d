using System.Numerics;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>An AES-256-CBC file whose key is wrapped by either half of an RSA key.</summary>
internal static class SclRsa
{
    private const int KeySize = 32;

    private static ReadOnlySpan<byte> Separator => "\0::\0"u8;

    public static byte[] Decrypt(ReadOnlySpan<byte> data, RSA rsa)
    {
        var size = (rsa.KeySize + 7) / 8;
        if (data.Length <= size + 24 || !data[size..].StartsWith(Separator) || !data[(size + 20)..].StartsWith(Separator))
        {
            throw new LegacyFormatException(
                $"The file is not one of 'scl rsa' for a key of {rsa.KeySize} bits. "
                    + $"Check the key, and that the file is whole and not an AES file. {SclEncoding.NoWords}"
            );
        }

        // One message for both steps, so that a caller learns nothing of which padding was wrong.
        const string Wrong =
            "The scl file does not decrypt with this RSA key. Check the key, and that the file is whole. "
            + "A file that a public key encrypted needs the private key.";
        var key = UnwrapWithPublicKey(data[..size], rsa) ?? UnwrapWithPrivateKey(data[..size], rsa);
        try
        {
            return key.Length == KeySize
                ? Cbc.Decrypt(key, data.Slice(size + 4, 16), data[(size + 24)..], Wrong)
                : throw new LegacyFormatException(Wrong);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    // The platform has no call that recovers what a private key padded as a signature. Every input here is public.
    private static byte[]? UnwrapWithPublicKey(ReadOnlySpan<byte> wrapped, RSA rsa)
    {
        var parameters = rsa.ExportParameters(includePrivateParameters: false);
        var block = BigInteger
            .ModPow(Number(wrapped), Number(parameters.Exponent), Number(parameters.Modulus))
            .ToByteArray(isUnsigned: true, isBigEndian: true);
        return
            block.Length == wrapped.Length - 1
            && block.Length > KeySize + 2
            && block[0] == 1
            && block[^(KeySize + 1)] == 0
            && !block.AsSpan(1..^(KeySize + 1)).ContainsAnyExcept((byte)0xFF)
            ? block[^KeySize..]
            : null;
    }

    private static byte[] UnwrapWithPrivateKey(ReadOnlySpan<byte> wrapped, RSA rsa)
    {
        try
        {
            return rsa.Decrypt(wrapped, RSAEncryptionPadding.Pkcs1);
        }
        catch (CryptographicException)
        {
            return [];
        }
    }

    private static BigInteger Number(ReadOnlySpan<byte> bytes) => new(bytes, isUnsigned: true, isBigEndian: true);
}
