using System.Buffers.Binary;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Unicode;

namespace EncryptedFields;

/// <summary>Reads a column that the Ruby gem Lockbox encrypted with its default algorithm, AES-GCM.</summary>
public sealed class LockboxFormat : LegacyFormat
{
    private const int KeySize = 32;

    private static readonly string[] Types =
    [
        "string",
        "binary",
        "integer",
        "float",
        "decimal",
        "boolean",
        "date",
        "datetime",
        "time",
        "json",
        "hash",
        "array",
        "inet",
    ];

    private readonly (byte[] Key, byte[] Associated, bool IsPadded)[] _versions;
    private readonly LockboxOptions _options;

    /// <summary>Derives the column's keys.</summary>
    /// <exception cref="LegacyFormatException">The options are incomplete, or a key is not 64 hex digits.</exception>
    public LockboxFormat(LockboxOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _options =
            options.Type is null || Types.Contains(options.Type)
                ? options
                : throw new LegacyFormatException($"The Lockbox type must be one of {string.Join(", ", Types)}.");
        _versions =
        [
            .. options
                .PreviousVersions.Prepend(options)
                .Select(version => (KeyOf(version), Encoding.UTF8.GetBytes(version.AssociatedData ?? ""), version.Padding)),
        ];
    }

    /// <inheritdoc/>
    public override string Name => "Lockbox";

    /// <inheritdoc/>
    public override bool IsAuthenticated => true;

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        var box = _options.Encode ? EncodedBytes.FromBase64(stored.Text, "The Lockbox value") : stored.Bytes;
        if (box.IsEmpty && stored.Text.Length == 0)
        {
            return [];
        }

        if (box.Length < Gcm.NonceSize + Gcm.TagSize)
        {
            throw new LegacyFormatException("The Lockbox value is too short. Check that it is whole, and the column's encoding.");
        }

        var lacksPadding = false;
        foreach (var (key, associated, isPadded) in _versions)
        {
            if (Gcm.Decrypt(key, box[..Gcm.NonceSize], box[Gcm.NonceSize..], associated) is not { } opened)
            {
                continue;
            }

            // An earlier version may have the same key without padding.
            var plaintext = isPadded ? Unpad(opened) : opened;
            if (plaintext is not null)
            {
                return plaintext;
            }

            lacksPadding = true;
        }

        if (lacksPadding)
        {
            throw new LegacyFormatException(
                "The Lockbox value has no padding. Turn the padding option off, or add a previous version without it."
            );
        }

        var keys = _options.Key is not null
            ? "the key"
            : $"the master key, the table name ('{_options.Table}') and the column name ('{_options.Column}'; "
                + "Lockbox uses the column's, as in email_ciphertext, or key_table and key_attribute after a rename)";
        throw new LegacyFormatException(
            $"The Lockbox value did not decrypt. Check {keys}, then associated_data, previous_versions and the encoding. "
                + "Only the algorithm aes-gcm can be read."
        );
    }

    /// <inheritdoc/>
    public override string ToText(ReadOnlySpan<byte> plaintext, Type valueType)
    {
        // Eight bytes can be an integer, a float or text, so the field's type cannot say which they are.
        if (_options.Type is "integer" or "float" && !plaintext.IsEmpty)
        {
            if (plaintext.Length != 8)
            {
                throw new LegacyFormatException(
                    $"The Lockbox value is not the 8 bytes of type {_options.Type}. Check the type and padding options."
                );
            }

            return _options.Type == "integer"
                ? BinaryPrimitives.ReadInt64BigEndian(plaintext).ToString(CultureInfo.InvariantCulture)
                : BinaryPrimitives.ReadDoubleBigEndian(plaintext).ToString("R", CultureInfo.InvariantCulture);
        }

        var looksLikeNumber = _options.Type is null && plaintext.Length == 8 && plaintext.Contains((byte)0);
        return Utf8.IsValid(plaintext) && !looksLikeNumber
            ? RubyTime.Reformat(Encoding.UTF8.GetString(plaintext), valueType)
            : throw new LegacyFormatException(
                "The Lockbox value decrypted, but not to UTF-8 text. "
                    + "Give the attribute's type if it is integer or float, and padding if it was on; read a binary value as bytes."
            );
    }

    private static byte[]? Unpad(byte[] padded)
    {
        var plaintext = padded.AsSpan().TrimEnd((byte)0) is [.. var kept, 0x80] ? kept.ToArray() : null;
        CryptographicOperations.ZeroMemory(padded);
        return plaintext;
    }

    private static byte[] FromHex(string key, string what) =>
        EncodedBytes.FromHex(key.Trim()) is { Length: KeySize } bytes
            ? bytes
            : throw new LegacyFormatException(
                $"The Lockbox {what} must be 64 hex digits. Check the key length; spell a binary key in hex."
            );

    private byte[] KeyOf(LockboxOptions version)
    {
        if (version.Key is not null && version.MasterKey is not null)
        {
            throw new LegacyFormatException(
                "Lockbox takes a master key or an attribute's own key, not both. Keep the one that the old app used."
            );
        }

        if (version.MasterKey is null && (version.Key ?? _options.Key) is { } own)
        {
            return FromHex(own, "key");
        }

        var hex = version.MasterKey ?? _options.MasterKey;
        var table = version.Table ?? _options.Table;
        var column = version.Column ?? _options.Column;
        if (hex is null || string.IsNullOrEmpty(table) || string.IsNullOrEmpty(column))
        {
            throw new LegacyFormatException(
                "Lockbox needs a master key with the table name and the column name, or else the attribute's own key."
            );
        }

        var master = FromHex(hex, "master key");
        var key = HKDF.DeriveKey(
            HashAlgorithmName.SHA384,
            master,
            KeySize,
            Encoding.UTF8.GetBytes(table),
            [.. Enumerable.Repeat((byte)0xB4, 32), .. Encoding.UTF8.GetBytes(column)]
        );
        CryptographicOperations.ZeroMemory(master);
        return key;
    }
}
