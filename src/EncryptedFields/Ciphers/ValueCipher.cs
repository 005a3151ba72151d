using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Turns one field's payload bytes into a sealed body and back. It knows nothing of .NET types.</summary>
[SkipLocalsInit]
internal sealed class ValueCipher(string member, FieldName[] names, PayloadType type, EncryptedFieldOptions options)
{
    public const int MaxPayloadSize = 64 * 1024 * 1024;
    public const int MaxBodySize = MaxPayloadSize + OptionRules.MaxPadTo + 128;

    // Enough for the header and a few keys of any usual type.
    private const int BoundRoom = 96;

    private readonly CipherSuite _suite = options.Suite;

    private readonly ValueFlags _flags =
        (options.Deterministic ? ValueFlags.Deterministic : 0)
        | (options.PadTo > 0 ? ValueFlags.Padded : 0)
        | (options.BindTo is not null && !options.WriteUnbound ? ValueFlags.Bound : 0);

    public int BodySize(int valueLength) =>
        ValueHeader.Size + Aead.NonceSize(_suite) + Aead.SealedSize(_suite, PayloadShaping.PaddedLength(valueLength, options.PadTo));

    /// <summary>Whether a header is one that this field writes, under whichever key.</summary>
    public bool Writes(ValueHeader header) =>
        header.Suite == _suite
        && header.Type == type
        && header.FieldCheck == names[0].Check
        && (options.Compress ? header.Flags & ~ValueFlags.Compressed : header.Flags) == _flags;

    /// <summary>The rule for a column being adopted: what is ours is never taken for plaintext.</summary>
    public bool IsOurs(KeySource source, ValueHeader header) => HasName(header.FieldCheck) || source.Recognizes(header);

    /// <summary>Compresses and pads a payload as the field asks, and gives the flags that say so.</summary>
    public void Shape(ref Scratch payload, out ValueFlags flags)
    {
        flags = _flags;
        if (options.Compress && PayloadShaping.TryCompress(ref payload))
        {
            flags |= ValueFlags.Compressed;
        }

        if (options.PadTo > 0)
        {
            PayloadShaping.Pad(ref payload, options.PadTo);
        }
    }

    public void Seal(
        KeySource source,
        KeyMaterial key,
        ValueFlags flags,
        scoped ReadOnlySpan<byte> payload,
        Binding binding,
        NonceBatch? nonces,
        ref Scratch body
    )
    {
        var nonceSize = Aead.NonceSize(_suite);
        var output = body.Append(ValueHeader.Size + nonceSize + Aead.SealedSize(_suite, payload.Length));
        new ValueHeader(_suite, flags, type, key.Id, names[0].Check).Write(output);
        var associated = Associated(output, (flags & ValueFlags.Bound) != 0 ? binding : default, stackalloc byte[BoundRoom]);
        var nonce = output.Slice(ValueHeader.Size, nonceSize);
        var keys = key.For(names[0]);
        if (options.Deterministic)
        {
            DeriveNonce(keys.NonceMacs(_suite), associated, payload, nonce);
        }
        else if (nonces is not null)
        {
            nonces.Fill(nonce);
        }
        else
        {
            RandomNumberGenerator.Fill(nonce);
        }

        var ciphers = keys.Ciphers(_suite, source.Gcm);
        var cipher = ciphers.Rent();
        cipher.Seal(nonce, associated, payload, output[(ValueHeader.Size + nonceSize)..]);
        ciphers.Return(cipher);
    }

    /// <summary>A body with the field's header and then zeros. It is never taken for plaintext, and never opens.</summary>
    public byte[] Marker(KeyId key)
    {
        var body = new byte[BodySize(0)];
        new ValueHeader(_suite, _flags, type, key, names[0].Check).Write(body);
        return body;
    }

    public ValueHeader Open(KeySource source, scoped ReadOnlySpan<byte> body, Binding binding, ref Scratch payload)
    {
        if (body.Length < ValueHeader.Size)
        {
            throw ValueErrors.Malformed(member, null);
        }

        var header = ValueHeader.Read(body);
        CheckHeader(header, body.Length);
        var key = source.GetReadingKey(member, header, body[ValueHeader.Size..]);
        var associated = Associated(body, header.IsBound ? binding : default, stackalloc byte[BoundRoom]);
        var nonce = body.Slice(ValueHeader.Size, Aead.NonceSize(header.Suite));
        var input = body[(ValueHeader.Size + nonce.Length)..];
        var room = payload.Append(input.Length);
        foreach (var name in names)
        {
            // Two names can share a check, so a failure under one is not yet final.
            if (name.Check != header.FieldCheck)
            {
                continue;
            }

            var ciphers = key.For(name).Ciphers(header.Suite, source.Gcm);
            var cipher = ciphers.Rent();
            var length = cipher.Open(nonce, associated, input, room);
            ciphers.Return(cipher);
            if (length >= 0)
            {
                payload.Truncate(length);
                Unshape(header, ref payload);
                return header;
            }
        }

        throw input.ContainsAnyExcept((byte)0) ? ValueErrors.Authentication(member, header) : ValueErrors.Marker(member, header.KeyId);
    }

    private static ReadOnlySpan<byte> Associated(ReadOnlySpan<byte> body, Binding binding, Span<byte> room)
    {
        if (binding.Context.IsEmpty)
        {
            return body[..ValueHeader.Size];
        }

        var size = ValueHeader.Size + binding.Context.Length;
        room = size <= room.Length ? room[..size] : new byte[size];
        body[..ValueHeader.Size].CopyTo(room);
        binding.Context.CopyTo(room[ValueHeader.Size..]);
        return room;
    }

    private static void DeriveNonce(
        CipherPool<IncrementalHash> macs,
        ReadOnlySpan<byte> associated,
        ReadOnlySpan<byte> payload,
        Span<byte> nonce
    )
    {
        Span<byte> buffer = stackalloc byte[HMACSHA256.HashSizeInBytes];
        BinaryPrimitives.WriteInt32BigEndian(buffer, associated.Length);
        var mac = macs.Rent();
        mac.AppendData(buffer[..4]);
        mac.AppendData(associated);
        mac.AppendData(payload);
        mac.GetHashAndReset(buffer);
        macs.Return(mac);
        buffer[..nonce.Length].CopyTo(nonce);
    }

    private void CheckHeader(ValueHeader header, int bodyLength)
    {
        if (!header.IsSupported)
        {
            throw ValueErrors.NewerVersion(member, header.KeyId);
        }

        if (bodyLength < ValueHeader.Size + Aead.NonceSize(header.Suite) + Aead.SealedSize(header.Suite, 0))
        {
            throw ValueErrors.Malformed(member, header.KeyId);
        }

        if (!HasName(header.FieldCheck))
        {
            throw ValueErrors.AnotherField(member, names[0].Text, header.KeyId);
        }

        var fieldIsBound = options.BindTo is not null;
        if (header.IsBound != fieldIsBound && !(fieldIsBound && options.AllowUnbound))
        {
            throw fieldIsBound ? ValueErrors.NotBound(member, header.KeyId) : ValueErrors.Bound(member, header.KeyId);
        }
    }

    private void Unshape(ValueHeader header, ref Scratch payload)
    {
        if (
            (header.IsPadded && !PayloadShaping.TryUnpad(ref payload))
            || (header.IsCompressed && !PayloadShaping.TryDecompress(ref payload, MaxPayloadSize))
        )
        {
            throw ValueErrors.Malformed(member, header.KeyId);
        }

        if (payload.Length > MaxPayloadSize)
        {
            throw ValueErrors.TooLargeToRead(member);
        }
    }

    private bool HasName(ushort check)
    {
        foreach (var name in names)
        {
            if (name.Check == check)
            {
                return true;
            }
        }

        return false;
    }
}
