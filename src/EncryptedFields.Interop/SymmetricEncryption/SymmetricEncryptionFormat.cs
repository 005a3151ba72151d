using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Reads and writes the values of Ruby's symmetric-encryption. Only its GCM ciphers are authenticated.</summary>
/// <param name="ciphers">The primary first.</param>
public sealed class SymmetricEncryptionFormat(params IEnumerable<SymmetricEncryptionCipher> ciphers) : LegacyFormat
{
    private readonly CipherList _ciphers = new(ciphers);

    /// <summary>
    /// The attribute's <c>random_iv</c>; true by default. Set it to false only if no row was ever written with a random
    /// IV, because a search cannot find such a row.
    /// </summary>
    public bool RandomIv { get; init; } = true;

    /// <summary>The attribute's <c>compress</c>. Reading follows each value's header.</summary>
    public bool Compress { get; init; }

    /// <summary>Whether to write a header where none is needed. By default, as the cipher says.</summary>
    public bool? Header { get; init; }

    /// <summary>The cipher that writes, and that reads values without a header. By default, the primary.</summary>
    public int? Version { get; init; }

    /// <summary>
    /// The app's <c>select_cipher</c>: given a value that has no header, as stored and decoded, the cipher that wrote it.
    /// <see cref="Version"/> overrides it. Never choose by trying keys: a wrong CBC key passes once in about 256 tries.
    /// </summary>
    public Func<string, byte[], SymmetricEncryptionCipher>? SelectCipher { get; init; }

    /// <summary>The encoding that values are read in: the primary cipher's.</summary>
    public SymmetricEncryptionEncoding Encoding => _ciphers.Primary.Encoding;

    /// <inheritdoc/>
    public override string Name => "symmetric-encryption";

    /// <inheritdoc/>
    public override bool IsAuthenticated => SelectCipher is null && _ciphers.All.All(cipher => cipher.Kind.IsGcm);

    /// <summary>True with a fixed IV.</summary>
    public override bool IsDeterministic => !RandomIv;

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        if (Encoding.Decode(stored) is [_, ..] decoded)
        {
            return CipherValues.Decrypt(decoded, _ciphers, () => WithoutHeader(stored, decoded));
        }

        return stored.Bytes.IsEmpty
            ? []
            : throw new LegacyFormatException("The symmetric-encryption value is only white space. Check that it is whole.");
    }

    /// <summary>Encrypts text for a text column. The empty string stays empty, as it does in Ruby.</summary>
    /// <exception cref="LegacyFormatException">The text cannot be written, or the encoding is for a binary column.</exception>
    public string Encrypt(string plaintext)
    {
        ArgumentNullException.ThrowIfNull(plaintext);
        RequireText();
        var bytes = RubyText.ToUtf8(plaintext);
        try
        {
            return System.Text.Encoding.ASCII.GetString(Encrypt(bytes));
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    /// <summary>Encrypts bytes. The result is ASCII text unless the encoding is <see cref="SymmetricEncryptionEncoding.None"/>.</summary>
    /// <exception cref="LegacyFormatException">The value is too large, or could not be read back.</exception>
    public byte[] Encrypt(ReadOnlySpan<byte> plaintext)
    {
        if (plaintext.Length is 0 or > Limits.MaxValueSize)
        {
            return plaintext.IsEmpty
                ? []
                : throw new LegacyFormatException("The value is past the limit of 64 MiB. Write it with SymmetricEncryptionFile.");
        }

        var cipher = _ciphers.Find(Version);
        var encrypted = CipherValues.Encrypt(
            new(cipher) { IsCompressed = Compress },
            plaintext,
            RandomIv,
            Header ?? cipher.AlwaysAddHeader
        );
        var encoding = cipher.Encoding.IsBase64() && Encoding.IsBase64() ? cipher.Encoding : Encoding;
        var stored = encoding.Encode(encrypted) is string text ? new LegacyValue(text) : new(encrypted);
        return encrypted.AsSpan().StartsWith(CipherHeader.Magic) || WithoutHeader(stored, encrypted) == cipher
            ? stored.Bytes.ToArray()
            : throw new LegacyFormatException("SelectCipher would read this value with another cipher than wrote it. Set Header to true.");
    }

    /// <inheritdoc/>
    public override IReadOnlyList<object> GetCiphertexts(ReadOnlySpan<byte> plaintext)
    {
        if (!IsDeterministic || plaintext.IsEmpty)
        {
            return IsDeterministic ? [Encoding.Encode([])] : [];
        }

        var found = new List<byte[]>();
        foreach (var cipher in _ciphers.All)
        {
            var header = new CipherHeader(cipher) { IsCompressed = Compress };
            found.Add(CipherValues.Encrypt(header, plaintext, randomIv: false, wantsHeader: true));

            // GCM gets one form only: a second would share its nonce, and whoever saw both could forge values.
            if (cipher.Kind.IsGcm)
            {
                continue;
            }

            found.Add(Cbc.Encrypt(cipher.Key, cipher.Iv, plaintext));
            if (cipher.Version != 0 && cipher == _ciphers.Find(0))
            {
                found.Add(CipherValues.Encrypt(header with { Version = 0 }, plaintext, randomIv: false, wantsHeader: true));
            }
        }

        // The default changed from wrapped to strict base64, and each reads the other, so a column can hold both.
        SymmetricEncryptionEncoding[] encodings = Encoding.IsBase64()
            ? [SymmetricEncryptionEncoding.Base64Strict, SymmetricEncryptionEncoding.Base64]
            : [Encoding];
        return [.. found.SelectMany(bytes => encodings.Select(encoding => encoding.Encode(bytes)))];
    }

    /// <inheritdoc/>
    public override string ToText(ReadOnlySpan<byte> plaintext, Type valueType) =>
        RubyValues.Normalize(base.ToText(plaintext, valueType), valueType);

    /// <inheritdoc/>
    public override bool Recognizes(LegacyValue stored) => CipherEncodings.CouldBeCiphertext(stored, Encoding);

    internal SymmetricEncryptionFormat RequireText() =>
        Encoding != SymmetricEncryptionEncoding.None
            ? this
            : throw new LegacyFormatException(
                "The encoding 'none' gives bytes, not text. Encrypt bytes, or map the property with HasSymmetricEncryption."
            );

    private SymmetricEncryptionCipher WithoutHeader(LegacyValue stored, byte[] decoded) =>
        Version is null && SelectCipher is not null
            ? SelectCipher(stored.Text, [.. decoded])
                ?? throw new LegacyFormatException(
                    "SelectCipher gave no cipher for a value without a header. Return the one that wrote it."
                )
            : _ciphers.Find(Version);
}
