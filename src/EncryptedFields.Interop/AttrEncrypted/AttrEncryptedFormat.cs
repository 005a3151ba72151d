using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Reads a column that the Ruby gem attr_encrypted wrote. With a CBC algorithm it is not authenticated.</summary>
public sealed class AttrEncryptedFormat : LegacyFormat
{
    private readonly AttrEncryptedMode _mode;
    private readonly AesKind _cipher;
    private readonly byte[] _authData;
    private readonly bool _isMarshalled;
    private readonly bool _isEncoded;

    // The AES key, except where each row's salt derives one from it.
    private readonly byte[] _key;
    private readonly byte[] _iv;

    /// <summary>Checks the options, and derives the key if all rows share it.</summary>
    /// <exception cref="LegacyFormatException">The options do not fit together.</exception>
    public AttrEncryptedFormat(AttrEncryptedOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _mode = options.Mode;
        _isMarshalled = options.Marshal;
        _isEncoded = options.Encode;
        _authData = Encoding.UTF8.GetBytes(options.AuthData ?? "");
        _cipher = AesKind.Named(options.Algorithm)
            ?? throw new LegacyFormatException(
                "The attr_encrypted algorithm must be AES of 128, 192 or 256 bits in GCM or CBC, spelled like aes-256-gcm."
            );
        CompanionColumns = _mode switch
        {
            _ when options.Key.IsEmpty => throw new LegacyFormatException(
                "The attr_encrypted key is empty. Copy the key option from the old app."
            ),
            AttrEncryptedMode.SingleIvAndSalt => [],
            _ when !options.Iv.IsEmpty => throw new LegacyFormatException(
                "In this attr_encrypted mode each row has its own IV. Leave out the iv option, or use single_iv_and_salt."
            ),
            _ when string.IsNullOrEmpty(options.Column) => throw new LegacyFormatException(
                "attr_encrypted needs the column's name, such as encrypted_ssn, to find its IV column. Set Column."
            ),
            AttrEncryptedMode.PerAttributeIv => [$"{options.Column}_iv"],
            AttrEncryptedMode.PerAttributeIvAndSalt => [$"{options.Column}_iv", $"{options.Column}_salt"],
            _ => throw new ArgumentOutOfRangeException(nameof(options), "The mode is unknown."),
        };
        (_key, _iv) = _mode switch
        {
            AttrEncryptedMode.SingleIvAndSalt when options.Iv.IsEmpty => EncryptorKey.WithoutIv(_cipher, options.Key.Span),
            AttrEncryptedMode.PerAttributeIvAndSalt => new(options.Key.ToArray(), []),
            _ => new EncryptorKey(EncryptorKey.Derive(_cipher, options.Key.Span, options.Salt.Span), options.Iv.ToArray()),
        };
        if (_iv.Length > 0)
        {
            CheckIv(_iv);
        }
    }

    /// <inheritdoc/>
    public override string Name => "attr_encrypted";

    /// <inheritdoc/>
    public override bool IsAuthenticated => _cipher.IsGcm;

    /// <summary>The IV column and then the salt column, as far as the mode has them.</summary>
    public override IReadOnlyList<string> CompanionColumns { get; }

    /// <inheritdoc/>
    public override bool IsDeterministic => _mode == AttrEncryptedMode.SingleIvAndSalt;

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        var iv = !IsDeterministic && stored.Companions is [{ } ivText, ..] ? EncodedBytes.FromBase64(ivText, "The attr_encrypted IV") : [];
        return Decrypt(stored, iv, SaltOf(stored));
    }

    /// <summary>Decrypts with the row's IV and salt as bytes, as <c>encode_iv: false</c> stores them.</summary>
    /// <param name="stored">The value. Its companions are not used.</param>
    /// <param name="iv">The row's IV; empty in the mode that has none.</param>
    /// <param name="salt">The row's salt; empty in the modes that have none.</param>
    /// <exception cref="LegacyFormatException">The value cannot be read.</exception>
    public byte[] Decrypt(LegacyValue stored, ReadOnlySpan<byte> iv, ReadOnlySpan<byte> salt)
    {
        if (stored.Bytes.IsEmpty)
        {
            return [];
        }

        var isSalted = _mode == AttrEncryptedMode.PerAttributeIvAndSalt;
        if (iv.IsEmpty != IsDeterministic || salt.IsEmpty == isSalted)
        {
            var saltArticle = isSalted ? "a" : "no";
            throw new LegacyFormatException(
                IsDeterministic
                    ? "In the attr_encrypted mode single_iv_and_salt a row has no IV or salt. Check the mode."
                    : $"In this attr_encrypted mode a row has an IV and {saltArticle} salt, "
                        + $"in {string.Join(" and ", CompanionColumns)}, but this one differs. Check the mode and the column's name."
            );
        }

        iv = IsDeterministic ? _iv : iv;
        CheckIv(iv);
        var data = _isEncoded ? EncodedBytes.FromBase64(stored.Text, "The attr_encrypted value") : stored.Bytes;
        var key = isSalted ? EncryptorKey.Derive(_cipher, _key, salt) : [.. _key];
        try
        {
            return Unmarshal(Open(key, iv, data));
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    /// <inheritdoc/>
    public override string ToText(ReadOnlySpan<byte> plaintext, Type valueType) =>
        plaintext.StartsWith(RubyMarshal.Magic) && !_isMarshalled
            ? throw new LegacyFormatException("The attr_encrypted value is a Marshal dump, not text. Turn the marshal option on.")
            : RubyTime.Reformat(base.ToText(plaintext, valueType), valueType);

    /// <inheritdoc/>
    public override IReadOnlyList<object> GetCiphertexts(ReadOnlySpan<byte> plaintext)
    {
        if (!IsDeterministic)
        {
            return [];
        }

        // The empty string is stored as it is, unless allow_empty_value was on.
        List<byte[]> stored = [];
        if (plaintext.IsEmpty)
        {
            stored.Add([]);
        }

        foreach (var form in _isMarshalled ? RubyMarshal.Dumps(plaintext) : [plaintext.ToArray()])
        {
            stored.Add(Seal(form));
            CryptographicOperations.ZeroMemory(form);
        }

        // Wrapped is the default, and one line is encode: 'm0'.
        return _isEncoded
            ? [.. stored.SelectMany(bytes => new[] { EncodedBytes.ToWrappedBase64(bytes), Convert.ToBase64String(bytes) }).Distinct()]
            : [.. stored];
    }

    private byte[] SaltOf(LegacyValue stored)
    {
        if (_mode != AttrEncryptedMode.PerAttributeIvAndSalt || stored.Companions is not [_, { } salt, ..])
        {
            return [];
        }

        var isBase64 = salt.StartsWith('_');
        return isBase64 ? EncodedBytes.FromBase64(salt[1..], "The attr_encrypted salt") : Encoding.UTF8.GetBytes(salt);
    }

    private void CheckIv(ReadOnlySpan<byte> iv)
    {
        if (iv.Length != _cipher.IvSize)
        {
            throw new LegacyFormatException(
                $"The attr_encrypted IV has {iv.Length} bytes, but {_cipher} takes {_cipher.IvSize}. "
                    + "Check the algorithm, which was aes-256-cbc before version 2, and the IV's encoding."
            );
        }
    }

    private byte[] Open(byte[] key, ReadOnlySpan<byte> iv, ReadOnlySpan<byte> data)
    {
        const string Wrong =
            "The attr_encrypted value did not decrypt. "
            + "Check the key and its encoding (one that looks like hex may be text), the mode and the algorithm";
        return !_cipher.IsGcm
            ? Cbc.Decrypt(key, iv, data, $"{Wrong}.")
            : Gcm.Decrypt(key, iv, data, _authData)
                ?? throw new LegacyFormatException($"{Wrong}, then auth_data. Values that need v2_gcm_iv cannot be read.");
    }

    private byte[] Unmarshal(byte[] plaintext) =>
        _isMarshalled
            ? RubyMarshal.LoadString(
                plaintext,
                "The attr_encrypted value is not a marshalled string. "
                    + "Check the key and the marshal option; other Ruby objects cannot be read."
            )
            : plaintext;

    private byte[] Seal(byte[] plaintext) =>
        _cipher.IsGcm ? Gcm.Encrypt(_key, _iv, plaintext, _authData) : Cbc.Encrypt(_key, _iv, plaintext);
}
