using System.Security.Cryptography;
using EncryptedFields.CompilerServices;

namespace EncryptedFields;

/// <summary>AES-256-GCM from the platform.</summary>
internal sealed class GcmAead(ReadOnlySpan<byte> key) : Aead
{
    public const int TagSize = 16;

    private readonly AesGcm _cipher = new(key, TagSize);

    public override void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> payload, Span<byte> output) =>
        _cipher.Encrypt(nonce, payload, output[..^TagSize], output[^TagSize..], associated);

    public override int Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> input, Span<byte> payload)
    {
        try
        {
            var length = input.Length - TagSize;
            _cipher.Decrypt(nonce, input[..length], input[length..], payload[..length], associated);
            return length;
        }
        catch (AuthenticationTagMismatchException)
        {
            return -1;
        }
    }

    public override void Dispose() => _cipher.Dispose();
}

/// <summary>AES-256-GCM from another package.</summary>
internal sealed class SuppliedGcmAead(GcmCipher cipher) : Aead
{
    public override void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> payload, Span<byte> output) =>
        cipher.Seal(nonce, associated, payload, output);

    public override int Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> input, Span<byte> payload)
    {
        var length = input.Length - GcmAead.TagSize;
        return cipher.TryOpen(nonce, associated, input, payload[..length]) ? length : -1;
    }

    public override void Dispose() => cipher.Dispose();
}
