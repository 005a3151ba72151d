namespace EncryptedFields;

/// <summary>One suite under one derived key. An instance serves one thread at a time.</summary>
internal abstract class Aead : IDisposable
{
    public static int KeySize(CipherSuite suite) => suite == CipherSuite.AesGcm ? 32 : 64;

    public static int NonceSize(CipherSuite suite) => suite == CipherSuite.AesGcm ? 12 : 16;

    /// <summary>The length of the ciphertext and tag together.</summary>
    public static int SealedSize(CipherSuite suite, int payloadLength) =>
        suite == CipherSuite.AesGcm ? payloadLength + GcmAead.TagSize : (((payloadLength / 16) + 1) * 16) + CbcHmacAead.TagSize;

    public static Aead Create(CipherSuite suite, ReadOnlySpan<byte> key) =>
        suite == CipherSuite.AesGcm ? new GcmAead(key) : new CbcHmacAead(key);

    /// <summary>Fills <paramref name="output"/> with the ciphertext and then the tag.</summary>
    public abstract void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> payload, Span<byte> output);

    /// <summary>Gives the payload's length, or -1 with nothing released if the tag is wrong.</summary>
    public abstract int Open(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> input, Span<byte> payload);

    public abstract void Dispose();
}
