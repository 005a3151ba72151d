using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Reads a column that Rails' Active Record Encryption wrote, with or without envelope encryption.</summary>
public sealed class ActiveRecordFormat : LegacyFormat
{
    private const int Iterations = 65_536;
    private const int MostUncompressed = 140;

    private static readonly HashAlgorithmName[] Digests =
    [
        HashAlgorithmName.SHA256,
        HashAlgorithmName.SHA1,
        HashAlgorithmName.SHA384,
        HashAlgorithmName.SHA512,
    ];

    private readonly Lazy<byte[]>[] _keys;
    private readonly HashAlgorithmName[] _digests;
    private readonly bool _compresses;

    /// <summary>Each key is derived once, when it is first needed, so keep the instance.</summary>
    /// <exception cref="LegacyFormatException">A key or the salt is missing, or the digest is unknown.</exception>
    public ActiveRecordFormat(ActiveRecordOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        IsDeterministic = options.Deterministic;
        _compresses = options.Compress;
        _digests = options.HashDigest switch
        {
            null => Digests[..2],
            { } digest when Digests.Contains(digest) => [digest],
            _ => throw new LegacyFormatException(
                "The Active Record digest must be SHA1, SHA256, SHA384 or SHA512. Check hash_digest_class."
            ),
        };

        // The last primary key writes, so it opens the most rows.
        List<string?> passwords = IsDeterministic ? [] : [.. options.PrimaryKeys.Reverse()];
        if (options.DeterministicKey is not null)
        {
            passwords.Add(options.DeterministicKey);
        }

        var salt = options.KeyDerivationSalt;
        if (passwords.Count == 0 || passwords.Append(salt).Any(string.IsNullOrEmpty))
        {
            throw new LegacyFormatException(
                $"Active Record Encryption needs the {KeyName} and the key_derivation_salt, and one is missing or empty. "
                    + "Copy them from the old app's credentials."
            );
        }

        _keys =
        [
            .. from hash in _digests
            from password in passwords
            select new Lazy<byte[]>(() => Rfc2898DeriveBytes.Pbkdf2(password, Encoding.UTF8.GetBytes(salt), Iterations, hash, 32)),
        ];
    }

    /// <inheritdoc/>
    public override string Name => "Active Record Encryption";

    /// <inheritdoc/>
    public override bool IsAuthenticated => true;

    /// <inheritdoc/>
    public override bool IsDeterministic { get; }

    private string KeyName => IsDeterministic ? "deterministic_key" : "primary_key";

    /// <inheritdoc/>
    public override bool Recognizes(LegacyValue stored) => ActiveRecordMessage.Starts(stored);

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        var message = ActiveRecordMessage.Parse(stored);
        var plaintext = Open(message);
        if (message.IsCompressed)
        {
            var compressed = plaintext;
            try
            {
                plaintext = Zlib.Inflate(compressed);
            }
            finally
            {
                CryptographicOperations.ZeroMemory(compressed);
            }
        }

        return RubyText.ToUtf8(plaintext, message.EncodingName);
    }

    /// <inheritdoc/>
    public override string ToText(ReadOnlySpan<byte> plaintext, Type valueType) =>
        RubyTime.Reformat(base.ToText(plaintext, valueType), valueType);

    /// <summary>Rails' text under each digest, with and without the headers for an encoding and a key reference.</summary>
    public override IReadOnlyList<object> GetCiphertexts(ReadOnlySpan<byte> plaintext)
    {
        if (!IsDeterministic)
        {
            return [];
        }

        var compressed = _compresses && plaintext.Length > MostUncompressed ? Zlib.Deflate(plaintext, likeRuby: true) : null;
        var data = compressed is null ? plaintext : compressed;
        string?[] encodings = Ascii.IsValid(plaintext) ? [null, "ASCII-8BIT", "US-ASCII"] : [null, "ASCII-8BIT"];
        var texts = new List<object>();
        foreach (var key in _keys.Select(key => key.Value))
        {
            var nonce = Gcm.NonceOf(key, data);
            var body = Gcm.Encrypt(key, nonce, data, []);
            var message = new ActiveRecordMessage(body[..^Gcm.TagSize], nonce, body[^Gcm.TagSize..])
            {
                IsCompressed = compressed is not null,
            };
            string?[] references = [null, Convert.ToHexStringLower(CryptographicOperations.HashData(HashAlgorithmName.SHA1, key), 0, 2)];
            texts.AddRange(
                from encoding in encodings
                from reference in references
                select (message with { EncodingName = encoding }).ToJson(reference)
            );
        }

        CryptographicOperations.ZeroMemory(compressed);
        return texts;
    }

    private byte[] Open(ActiveRecordMessage message)
    {
        foreach (var key in _keys.Select(key => key.Value))
        {
            if ((message.DataKey ?? message).Open(key) is not { } opened)
            {
                continue;
            }

            if (IsDeterministic && !CryptographicOperations.FixedTimeEquals(Gcm.NonceOf(key, opened), message.Nonce))
            {
                CryptographicOperations.ZeroMemory(opened);
                throw new LegacyFormatException(
                    "The Active Record value was not written deterministically, so searches would miss it. "
                        + "Turn the deterministic option off."
                );
            }

            if (message.DataKey is null)
            {
                return opened;
            }

            var plaintext = message.Open(opened);
            CryptographicOperations.ZeroMemory(opened);
            return plaintext
                ?? throw new LegacyFormatException(
                    "The Active Record value's data key decrypted, but the value did not: it was changed. Restore it from a backup."
                );
        }

        throw new LegacyFormatException(
            $"The Active Record value did not decrypt with the digest {string.Join(" or ", _digests)}. "
                + $"Check the {KeyName}, the key_derivation_salt and hash_digest_class, "
                + "and whether the attribute is deterministic or has a key of its own."
        );
    }
}
