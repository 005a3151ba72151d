using System.Security.Cryptography;
using System.Text;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using NSec.Cryptography;

namespace EncryptedFields.Benchmarks;

/// <summary>A converter with one static key for one thread, and no header, checks or zeroing.</summary>
internal sealed class BareContext<TCipher>(DbContextOptions options) : RowContext<PlainRow>(options)
    where TCipher : IBareCipher
{
    private const int NonceSize = 12;
    private const int TagSize = 16;

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<string>().HaveConversion<Converter>();

    private static string Encrypt(string value)
    {
        var payload = Encoding.UTF8.GetBytes(value);
        var body = RandomNumberGenerator.GetBytes(NonceSize + payload.Length + TagSize);
        TCipher.Seal(body.AsSpan(..NonceSize), payload, body.AsSpan(NonceSize));
        return Convert.ToBase64String(body);
    }

    private static string Decrypt(string stored)
    {
        Span<byte> body = stackalloc byte[128];
        body = Convert.TryFromBase64String(stored, body, out var length) ? body[..length] : throw new FormatException();
        Span<byte> payload = stackalloc byte[length - NonceSize - TagSize];
        TCipher.Open(body[..NonceSize], body[NonceSize..], payload);
        return Encoding.UTF8.GetString(payload);
    }

    private sealed class Converter() : ValueConverter<string, string>(value => Encrypt(value), stored => Decrypt(stored));
}

internal interface IBareCipher
{
    static abstract void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> payload, Span<byte> output);

    static abstract void Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, Span<byte> payload);
}

internal readonly struct PlatformCipher : IBareCipher
{
    private static readonly AesGcm Cipher = new(RandomNumberGenerator.GetBytes(32), 16);

    public static void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> payload, Span<byte> output) =>
        Cipher.Encrypt(nonce, payload, output[..^16], output[^16..]);

    public static void Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, Span<byte> payload) =>
        Cipher.Decrypt(nonce, input[..^16], input[^16..], payload);
}

/// <summary>Also authenticates as many bytes as a header has, which is one more call into the platform's library.</summary>
internal readonly struct PlatformCipherWithHeader : IBareCipher
{
    private static readonly AesGcm Cipher = new(RandomNumberGenerator.GetBytes(32), 16);

    public static void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> payload, Span<byte> output) =>
        Cipher.Encrypt(nonce, payload, output[..^16], output[^16..], nonce[..9]);

    public static void Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, Span<byte> payload) =>
        Cipher.Decrypt(nonce, input[..^16], input[^16..], payload, nonce[..9]);
}

internal readonly struct SodiumCipher : IBareCipher
{
    private static readonly Key Key = Key.Create(AeadAlgorithm.Aes256Gcm);

    public static void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> payload, Span<byte> output) =>
        AeadAlgorithm.Aes256Gcm.Encrypt(Key, nonce, [], payload, output);

    public static void Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, Span<byte> payload)
    {
        if (!AeadAlgorithm.Aes256Gcm.Decrypt(Key, nonce, [], input, payload))
        {
            throw new AuthenticationTagMismatchException();
        }
    }
}
