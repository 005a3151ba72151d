using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// One of an owner's keys, in memory. A query may still hold it after the cache has let go, so it is zeroed when it is collected.
/// </summary>
internal sealed class OwnerKey : IDisposable
{
    private static readonly FieldName ForValues = new("EncryptedFields.Owner");
    private static readonly FieldName ForWrapping = new("EncryptedFields.OwnerWrap");

    private readonly SecretBytes _secret;
    private FieldKeys? _wrapping;

    public OwnerKey(OwnerKeyId id, ReadOnlySpan<byte> secret)
    {
        Id = id;
        _secret = new SecretBytes(secret);
        Values = new FieldKeys(_secret, ForValues);
    }

    ~OwnerKey() => Zero();

    public OwnerKeyId Id { get; }

    /// <summary>One cipher for each suite serves all of the owner's fields. Keep this key alive while one is in use.</summary>
    public FieldKeys Values { get; }

    private CipherPool<Aead> Wrappers =>
        LazyInitializer.EnsureInitialized(ref _wrapping, () => new FieldKeys(_secret, ForWrapping)).Ciphers(CipherSuite.AesGcm, null);

    /// <summary>Gives the nonce, the ciphertext and the tag.</summary>
    public byte[] Wrap(ReadOnlySpan<byte> keys, ReadOnlySpan<byte> associated)
    {
        var nonceSize = Aead.NonceSize(CipherSuite.AesGcm);
        var wrapped = new byte[nonceSize + Aead.SealedSize(CipherSuite.AesGcm, keys.Length)];
        RandomNumberGenerator.Fill(wrapped.AsSpan(0, nonceSize));
        var cipher = Wrappers.Rent();
        cipher.Seal(wrapped.AsSpan(0, nonceSize), associated, keys, wrapped.AsSpan(nonceSize));
        Wrappers.Return(cipher);
        return wrapped;
    }

    /// <summary>Null if the tag is wrong.</summary>
    public byte[]? Unwrap(ReadOnlySpan<byte> wrapped, ReadOnlySpan<byte> associated)
    {
        var nonceSize = Aead.NonceSize(CipherSuite.AesGcm);
        var keys = new byte[wrapped.Length - nonceSize - Aead.SealedSize(CipherSuite.AesGcm, 0)];
        var cipher = Wrappers.Rent();
        var length = cipher.Open(wrapped[..nonceSize], associated, wrapped[nonceSize..], keys);
        Wrappers.Return(cipher);
        return length < 0 ? null : keys;
    }

    public void Dispose()
    {
        Zero();
        GC.SuppressFinalize(this);
    }

    private void Zero()
    {
        _secret.Dispose();
        Values.Dispose();
        _wrapping?.Dispose();
    }
}
