using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Columns of EntityFrameworkCore.DataEncryption's <c>AesProvider</c>, stored as base64 or as binary. They are not
/// authenticated, and nothing in a value tells which key or layout wrote it.
/// </summary>
public sealed class DataEncryptionFormat : LegacyFormat
{
    private const int BlockSize = 16;

    private readonly byte[] _key;
    private readonly byte[]? _iv;
    private readonly CipherMode _mode;
    private readonly PaddingMode _padding;
    private readonly FixedIvWatch _watch = new();

    /// <summary>For a provider with a fixed IV. The arguments are those of <c>AesProvider</c>.</summary>
    /// <exception cref="LegacyFormatException">A length, the mode or the padding is not one that the provider takes.</exception>
    public DataEncryptionFormat(
        byte[] key,
        byte[] initializationVector,
        CipherMode mode = CipherMode.CBC,
        PaddingMode padding = PaddingMode.PKCS7
    )
        : this(key, mode, padding) =>
        _iv = initializationVector is { Length: BlockSize }
            ? [.. initializationVector]
            : throw new LegacyFormatException(
                "The DataEncryption IV is not 16 bytes long. "
                    + "Check how the old app decoded it; if its provider had none, use the layout with the IV in front."
            );

    private DataEncryptionFormat(byte[] key, CipherMode mode, PaddingMode padding)
    {
        _key = key is { Length: 16 or 24 or 32 }
            ? [.. key]
            : throw new LegacyFormatException("The DataEncryption key is not 16, 24 or 32 bytes long. Check how the old app decoded it.");
        if (mode is not (CipherMode.CBC or CipherMode.ECB or CipherMode.CFB) || !Enum.IsDefined(padding))
        {
            throw new LegacyFormatException(
                "DataEncryption has no such mode or padding. Copy them from the old app's AesProvider; the modes are CBC, ECB and CFB."
            );
        }

        _mode = mode;
        _padding = padding;
    }

    /// <inheritdoc/>
    public override string Name => "EntityFrameworkCore.DataEncryption";

    /// <inheritdoc/>
    public override bool IsAuthenticated => false;

    /// <inheritdoc/>
    public override bool IsDeterministic => _iv is not null && _padding != PaddingMode.ISO10126;

    /// <summary>
    /// For version 3's provider made without an IV, which stores one in front of each value. A value written with a fixed IV
    /// reads without its first 16 bytes. For text in CBC or ECB mode, four such values show the mistake, and all reads fail from then on.
    /// </summary>
    /// <exception cref="LegacyFormatException">The key's length, the mode or the padding is not one that the provider takes.</exception>
    public static DataEncryptionFormat WithIvInFront(
        byte[] key,
        CipherMode mode = CipherMode.CBC,
        PaddingMode padding = PaddingMode.PKCS7
    ) => new(key, mode, padding);

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        var bytes = stored.IsBinary ? stored.Bytes : EncodedBytes.FromBase64(stored.Text, "The DataEncryption value");
        if (bytes.IsEmpty)
        {
            return [];
        }

        var start = _iv is null ? BlockSize : 0;
        if (
            bytes.Length <= start
            || bytes.Length > Limits.MaxValueSize + (2 * BlockSize)
            || (_mode != CipherMode.CFB && bytes.Length % BlockSize != 0)
        )
        {
            throw new LegacyFormatException(
                bytes.Length == start
                    ? "The DataEncryption value is too short to have an IV in front. The old app probably had a fixed IV: give it."
                    : "The value's length is not that of a DataEncryption value of up to 64 MiB. "
                        + "Check that it is one, and that the column did not cut it."
            );
        }

        var iv = _iv ?? bytes[..start];
        using var aes = Cipher();
        if (_iv is null && _mode != CipherMode.CFB && _watch.Suspects(aes, bytes))
        {
            throw new LegacyFormatException(
                "The DataEncryption values do not start with random IVs, so each would lose its first 16 bytes. "
                    + "The old app had a fixed IV: give it."
            );
        }

        try
        {
            return _mode switch
            {
                CipherMode.CBC => aes.DecryptCbc(bytes[start..], iv, _padding),
                CipherMode.ECB => aes.DecryptEcb(bytes[start..], _padding),
                _ => aes.DecryptCfb(bytes[start..], iv, _padding),
            };
        }
        catch (CryptographicException)
        {
            throw new LegacyFormatException(
                "The DataEncryption value does not decrypt. Check the key, IV, mode and padding against the old app's AesProvider."
            );
        }
    }

    /// <summary>The base64 and the binary form, for a column of either kind.</summary>
    public override IReadOnlyList<object> GetCiphertexts(ReadOnlySpan<byte> plaintext)
    {
        if (!IsDeterministic || (_padding == PaddingMode.None && _mode != CipherMode.CFB && plaintext.Length % BlockSize != 0))
        {
            return [];
        }

        using var aes = Cipher();
        var bytes = _mode switch
        {
            CipherMode.CBC => aes.EncryptCbc(plaintext, _iv, _padding),
            CipherMode.ECB => aes.EncryptEcb(plaintext, _padding),
            _ => aes.EncryptCfb(plaintext, _iv, _padding),
        };
        return plaintext.IsEmpty && bytes.Length > 0
            ? [Convert.ToBase64String(bytes), bytes, "", Array.Empty<byte>()]
            : [Convert.ToBase64String(bytes), bytes];
    }

    /// <summary>Trims U+0000 from both ends, as the library does, which also removes <see cref="PaddingMode.Zeros"/>.</summary>
    public override string ToText(ReadOnlySpan<byte> plaintext, Type valueType) => base.ToText(plaintext.Trim((byte)0), valueType);

    private Aes Cipher()
    {
        var aes = Aes.Create();
        aes.SetKey(_key);
        return aes;
    }
}
