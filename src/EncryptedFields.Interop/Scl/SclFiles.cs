using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Reads the files that the scl command line wrote, in its auto, base64, hex or binary format. Its encryption is not
/// authenticated: a changed file, or a wrong AES key or mode, can give garbage and no error.
/// </summary>
public static class SclFiles
{
    /// <summary>Decrypts an <c>.enc</c> file of <c>scl aes</c>.</summary>
    /// <param name="file">The file's bytes.</param>
    /// <param name="keyFile">The bytes of its <c>.key</c> file.</param>
    /// <param name="mode">The mode that it was encrypted in, which the file does not record.</param>
    /// <param name="isRawKey">True if the key file was given to <c>encrypt -k</c>, which takes its bytes as the key.</param>
    /// <exception cref="LegacyFormatException">The file or the key is not what it should be.</exception>
    public static byte[] DecryptAes(
        ReadOnlySpan<byte> file,
        ReadOnlySpan<byte> keyFile,
        SclCipherMode mode = SclCipherMode.Cbc,
        bool isRawKey = false
    )
    {
        var (data, encoding) = SclEncoding.Read(file, "The scl file");
        if (data.Length <= 18 || !data.AsSpan(16).StartsWith("::"u8))
        {
            throw new LegacyFormatException(
                $"The file is not one of 'scl aes'. Check that it is whole, and not an RSA file. {SclEncoding.NoWords}"
            );
        }

        // The bytes of a key could pass for several encodings, so the key is read only in that of the encrypted file.
        var key = SclEncoding.ReadAs(keyFile, isRawKey ? SclEncoding.Kind.Binary : encoding) ?? [];
        try
        {
            if (key.Length is not (16 or 24 or 32))
            {
                throw new LegacyFormatException(
                    isRawKey
                        ? "The raw scl key is not 16, 24 or 32 bytes long. Check the key file, and that no line break was added to it."
                        : "The scl key file holds no key of 16, 24 or 32 bytes in the encrypted file's format. "
                            + "Check the key file. If it was given to 'encrypt -k', read it as a raw key."
                );
            }

            return mode switch
            {
                SclCipherMode.Cbc => Cbc.Decrypt(
                    key,
                    data.AsSpan(0, 16),
                    data.AsSpan(18),
                    "The scl file does not decrypt. Check the key, the cipher mode and that the file is whole. "
                        + "A key given to 'encrypt -k' is a raw key."
                ),
                SclCipherMode.Ctr => CounterMode.Decrypt(key, data.AsSpan(0, 16), data.AsSpan(18)),
                _ => throw new ArgumentOutOfRangeException(nameof(mode)),
            };
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    /// <summary>Decrypts an <c>.enc</c> file of <c>scl rsa</c>.</summary>
    /// <param name="file">The file's bytes.</param>
    /// <param name="key">The private key. For a file that was encrypted with the private key, the public one is enough.</param>
    /// <exception cref="LegacyFormatException">The file or the key is not what it should be.</exception>
    public static byte[] DecryptRsa(ReadOnlySpan<byte> file, RSA key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return SclRsa.Decrypt(SclEncoding.Read(file, "The scl file").Bytes, key);
    }

    /// <summary>Whether a <c>.sig</c> file is the key's signature of the data.</summary>
    /// <param name="data">What was signed. It is read to its end.</param>
    /// <param name="signatureFile">The bytes of the <c>.sig</c> file.</param>
    /// <param name="key">The signer's public key.</param>
    public static bool VerifySignature(Stream data, ReadOnlySpan<byte> signatureFile, RSA key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return key.VerifyData(
            data,
            SclEncoding.Read(signatureFile, "The scl signature").Bytes,
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        );
    }

    /// <summary>Whether a digest that scl wrote is that of the data.</summary>
    /// <param name="data">What was hashed. It is read to its end.</param>
    /// <param name="digestFile">The bytes of the digest's file.</param>
    /// <param name="algorithm">The digest, which is SHA-256 unless scl was told otherwise.</param>
    public static bool VerifyDigest(Stream data, ReadOnlySpan<byte> digestFile, HashAlgorithmName algorithm) =>
        Matches(CryptographicOperations.HashData(algorithm, data), digestFile);

    /// <summary>Whether an HMAC that scl wrote is that of the data.</summary>
    /// <param name="data">What was hashed. It is read to its end.</param>
    /// <param name="hmacFile">The bytes of the HMAC's file.</param>
    /// <param name="key">The key file's text, as bytes. It looks like hex, but scl does not decode it.</param>
    /// <param name="algorithm">The digest, which is SHA-256 unless scl was told otherwise.</param>
    public static bool VerifyHmac(Stream data, ReadOnlySpan<byte> hmacFile, ReadOnlySpan<byte> key, HashAlgorithmName algorithm) =>
        Matches(CryptographicOperations.HmacData(algorithm, key, data), hmacFile);

    /// <summary>Puts a secret together from its shares. Zero bytes at its end were lost when it was split.</summary>
    /// <param name="file">The bytes of a <c>.shares</c> file, or of some of its lines: at most 255 shares and 1 MiB.</param>
    /// <param name="threshold">
    /// How many shares the secret needs, which they do not record. If null, one more than that must be given, to confirm the result.
    /// </param>
    /// <exception cref="LegacyFormatException">The shares are too few, damaged or of different secrets.</exception>
    public static byte[] CombineShares(ReadOnlySpan<byte> file, int? threshold = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(threshold ?? 1, 1, nameof(threshold));
        return SclShares.Combine(file, threshold);
    }

    private static bool Matches(byte[] actual, ReadOnlySpan<byte> file) =>
        SclEncoding.ReadAs(file, SclEncoding.Kind.Hex) is { } expected && expected.Length == actual.Length
            ? CryptographicOperations.FixedTimeEquals(actual, expected)
            : throw new LegacyFormatException(
                $"The scl digest is not {2 * actual.Length} hex digits. Check which digest scl was told to use, and that the file is whole."
            );
}
