using System.Buffers.Binary;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Fernet tokens, as Python's <c>Fernet</c> and <c>MultiFernet</c> write them.</summary>
public sealed class FernetFormat : LegacyFormat
{
    private const int BlockSize = 16;
    private const int IvStart = 9;
    private const int DataStart = IvStart + BlockSize;
    private const int TagSize = HMACSHA256.HashSizeInBytes;
    private const int MaxClockSkewSeconds = 60;

    private readonly byte[][] _keys;

    /// <param name="keys">Each key that may have written a token, as its 44 characters of base64.</param>
    /// <exception cref="LegacyFormatException">There is no key, or one is not a Fernet key.</exception>
    public FernetFormat(params IEnumerable<string> keys)
    {
        ArgumentNullException.ThrowIfNull(keys);
        _keys = [.. keys.Select(DecodeKey)];
        if (_keys.Length == 0)
        {
            throw new LegacyFormatException("No Fernet key was given. Give each key that the old app used.");
        }
    }

    /// <summary>Refuses older tokens, as <c>ttl</c> does. Leave it unset for a column, whose rows would stop being readable.</summary>
    public TimeSpan? Lifetime
    {
        get;
        init =>
            field = value < TimeSpan.Zero ? throw new ArgumentOutOfRangeException(nameof(value), "A lifetime cannot be negative.") : value;
    }

    /// <summary>The clock for <see cref="Lifetime"/>.</summary>
    public TimeProvider TimeProvider
    {
        get;
        init => field = value ?? throw new ArgumentNullException(nameof(value));
    } = TimeProvider.System;

    /// <inheritdoc/>
    public override string Name => "Fernet";

    /// <inheritdoc/>
    public override bool IsAuthenticated => true;

    /// <inheritdoc/>
    // A token that was cut, or stored as b'...', must fail rather than pass for plaintext.
    public override bool Recognizes(LegacyValue stored) => stored.Text.AsSpan().TrimStart().TrimStart("b'\"").StartsWith("gAAAAA");

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        ReadOnlySpan<byte> token = EncodedBytes.FromBase64(stored.Text, "The Fernet token");
        if (token is not [0x80, ..] || token.Length < DataStart + BlockSize + TagSize || (token.Length - DataStart) % BlockSize != 0)
        {
            throw new LegacyFormatException(
                "The value is not a whole Fernet token, which starts with gAAAAA. Check that it is one, and that the column did not cut it."
            );
        }

        var signed = token[..^TagSize];
        Span<byte> tag = stackalloc byte[TagSize];
        foreach (var key in _keys)
        {
            HMACSHA256.HashData(key.AsSpan(..BlockSize), signed, tag);
            if (CryptographicOperations.FixedTimeEquals(tag, token[^TagSize..]))
            {
                CheckTime(BinaryPrimitives.ReadUInt64BigEndian(token[1..]));
                return Cbc.Decrypt(
                    key.AsSpan(BlockSize),
                    signed[IvStart..DataStart],
                    signed[DataStart..],
                    "The Fernet token is signed, but does not decrypt. Check the second half of the key."
                );
            }
        }

        throw new LegacyFormatException(
            "The Fernet token was written with another key, or was changed. Give every key that the old app used, earlier ones too."
        );
    }

    private static byte[] DecodeKey(string? key, int index)
    {
        var bytes = EncodedBytes.FromBase64(key ?? "", $"Fernet key {index + 1}");
        return bytes.Length == 2 * BlockSize
            ? bytes
            : throw new LegacyFormatException(
                $"Fernet key {index + 1} has the wrong length. Give the 44 characters of base64 that the old app passed to Fernet."
            );
    }

    private void CheckTime(ulong written)
    {
        if (Lifetime is not { } lifetime)
        {
            return;
        }

        var age = TimeProvider.GetUtcNow().ToUnixTimeSeconds() - (double)written;
        if (age > lifetime.TotalSeconds || age < -MaxClockSkewSeconds)
        {
            throw new LegacyFormatException(
                age > 0
                    ? "The Fernet token is older than its lifetime. To read it all the same, give no lifetime."
                    : "The Fernet token is dated more than a minute ahead. Check the clocks, or give no lifetime."
            );
        }
    }
}
