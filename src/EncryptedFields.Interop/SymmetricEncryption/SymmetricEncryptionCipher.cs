namespace EncryptedFields;

/// <summary>
/// One entry of symmetric-encryption's <c>ciphers</c> list. <see cref="SymmetricEncryptionConfig.Load"/> reads them from its file.
/// </summary>
public sealed class SymmetricEncryptionCipher
{
    /// <summary>Copies the key and the IV.</summary>
    /// <param name="key">Raw bytes, not hex or base64.</param>
    /// <param name="iv">Raw bytes. Without one, CBC uses zeros.</param>
    /// <param name="cipherName">AES in CBC or GCM mode, as OpenSSL names it.</param>
    /// <param name="version">The number, 0 to 255, by which a header names this cipher.</param>
    /// <param name="encoding">The first cipher's encoding decodes every value.</param>
    /// <param name="alwaysAddHeader">Whether values that need no header are written with one.</param>
    /// <exception cref="LegacyFormatException">The settings do not fit together.</exception>
    public SymmetricEncryptionCipher(
        byte[] key,
        byte[]? iv = null,
        string cipherName = AesKind.Default,
        int version = 0,
        SymmetricEncryptionEncoding encoding = SymmetricEncryptionEncoding.Base64Strict,
        bool alwaysAddHeader = true
    )
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(cipherName);
        Kind = AesKind.Parse(cipherName);
        Kind.Check(key, iv);
        Version = version is >= 0 and <= 255
            ? version
            : throw new LegacyFormatException("The cipher's version must be from 0 to 255. Copy it from the old app.");
        Encoding = Enum.IsDefined(encoding) ? encoding : throw new ArgumentOutOfRangeException(nameof(encoding));
        Key = [.. key];
        Iv = iv is null ? new byte[Kind.IvSize] : [.. iv];
        AlwaysAddHeader = alwaysAddHeader;
    }

    /// <summary>The number by which a header names this cipher.</summary>
    public int Version { get; }

    /// <summary>Such as <c>aes-256-cbc</c>.</summary>
    public string CipherName => Kind.ToString();

    /// <summary>How its values are encoded.</summary>
    public SymmetricEncryptionEncoding Encoding { get; }

    internal bool AlwaysAddHeader { get; }

    internal AesKind Kind { get; }

    internal byte[] Key { get; }

    internal byte[] Iv { get; }

    internal string WrongKey =>
        $"The symmetric-encryption data does not decrypt with cipher version {Version}. "
        + "Check the environment, the key, the IV and the encoding, and that the data is whole. "
        + "If it has no header, name the version that wrote it.";
}
