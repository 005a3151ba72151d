using System.Security.Cryptography;
using EncryptedFields.CompilerServices;

namespace EncryptedFields;

/// <summary>The keys of one field under one data or index key. Each is derived when first needed and lives inside its ciphers.</summary>
internal sealed class FieldKeys(SecretBytes root, FieldName name) : IDisposable
{
    private readonly CipherPool<Aead>?[] _ciphers = new CipherPool<Aead>?[2];
    private readonly CipherPool<IncrementalHash>?[] _nonceMacs = new CipherPool<IncrementalHash>?[2];
    private CipherPool<Aead>? _supplied;
    private CipherPool<IncrementalHash>? _searchMacs;
    private CipherPool<Aead>? _bucketCiphers;
    private CipherPool<IncrementalHash>? _bucketNonceMacs;

    public CipherPool<Aead> Ciphers(CipherSuite suite, Func<ReadOnlySpan<byte>, GcmCipher>? gcm) =>
        gcm is not null && suite == CipherSuite.AesGcm
            ? _supplied ?? AddCiphers(ref _supplied, suite, gcm)
            : _ciphers[(int)suite - 1] ?? AddCiphers(ref _ciphers[(int)suite - 1], suite, null);

    public CipherPool<IncrementalHash> NonceMacs(CipherSuite suite) =>
        _nonceMacs[(int)suite - 1] ?? AddMacs(ref _nonceMacs[(int)suite - 1], [.. "ef1 nonce\0"u8, (byte)suite, .. name.Utf8]);

    public CipherPool<IncrementalHash> SearchMacs() => _searchMacs ?? AddMacs(ref _searchMacs, [.. "ef1 index\0"u8, .. name.Utf8]);

    public CipherPool<Aead> BucketCiphers() =>
        _bucketCiphers ?? Add(ref _bucketCiphers, [.. "ef1 bucket\0"u8, .. name.Utf8], KeyBytes.Size, static key => new GcmAead(key));

    public CipherPool<IncrementalHash> BucketNonceMacs() =>
        _bucketNonceMacs ?? AddMacs(ref _bucketNonceMacs, [.. "ef1 bucket nonce\0"u8, .. name.Utf8]);

    public void Dispose()
    {
        foreach (var pool in (IDisposable?[])[.. _ciphers, .. _nonceMacs, _supplied, _searchMacs, _bucketCiphers, _bucketNonceMacs])
        {
            pool?.Dispose();
        }
    }

    private CipherPool<Aead> AddCiphers(ref CipherPool<Aead>? cached, CipherSuite suite, Func<ReadOnlySpan<byte>, GcmCipher>? gcm) =>
        Add(ref cached, [.. "ef1 value\0"u8, (byte)suite, .. name.Utf8], Aead.KeySize(suite), key =>
            gcm is null ? Aead.Create(suite, key) : new SuppliedGcmAead(gcm(key))
        );

    private CipherPool<IncrementalHash> AddMacs(ref CipherPool<IncrementalHash>? cached, byte[] info) =>
        Add(ref cached, info, KeyBytes.Size, static key => IncrementalHash.CreateHMAC(HashAlgorithmName.SHA256, key));

    private CipherPool<T> Add<T>(ref CipherPool<T>? cached, byte[] info, int size, Func<byte[], T> create)
        where T : class, IDisposable
    {
        var pool = new CipherPool<T>(() =>
        {
            using var key = root.Derive(info, size);
            return key.Use(create);
        });
        return Interlocked.CompareExchange(ref cached, pool, null) ?? pool;
    }
}
