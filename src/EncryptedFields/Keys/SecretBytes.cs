using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// A key in memory that the collector does not move, zeroed when disposed. Every use takes a lock, so that a race with
/// disposal throws instead of encrypting under zeros.
/// </summary>
internal sealed class SecretBytes : IDisposable
{
    private readonly Lock _lock = new();
    private readonly byte[] _bytes;
    private bool _disposed;
    private byte[]? _checkOfDropped;

    public SecretBytes(ReadOnlySpan<byte> bytes)
    {
        _bytes = GC.AllocateArray<byte>(bytes.Length, pinned: true);
        bytes.CopyTo(_bytes);
    }

    /// <summary>Whether it is disposed because it left a keyring that is still open.</summary>
    public bool WasDestroyed { get; set; }

    /// <summary>Whether it is zeroed until <see cref="Refill"/> is given the same key.</summary>
    public bool IsDropped => _checkOfDropped is not null;

    /// <summary>Moves the bytes in, zeroing where they were.</summary>
    public static SecretBytes Take(Span<byte> bytes)
    {
        var secret = new SecretBytes(bytes);
        CryptographicOperations.ZeroMemory(bytes);
        return secret;
    }

    public static SecretBytes Random() => Take(RandomNumberGenerator.GetBytes(KeyBytes.Size));

    public SecretBytes Copy() => Use(bytes => new SecretBytes(bytes));

    public TResult Use<TResult>(Func<byte[], TResult> use)
    {
        lock (_lock)
        {
            if (_disposed && WasDestroyed)
            {
                throw new KeyringException("A key was destroyed just as it was being used. Try again.");
            }

            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            return IsDropped
                ? throw new KeyringException("The keys were dropped, because the keyring's slot has not opened again. See Keyring.Health.")
                : use(_bytes);
        }
    }

    /// <summary>HKDF-SHA-256 with an empty salt.</summary>
    public SecretBytes Derive(byte[] info, int size = KeyBytes.Size) =>
        Take(Use(key => HKDF.DeriveKey(HashAlgorithmName.SHA256, key, size, [], info)));

    public bool SameAs(SecretBytes other)
    {
        var copy = other.Use(bytes => bytes.ToArray());
        try
        {
            return Use(bytes => CryptographicOperations.FixedTimeEquals(bytes, copy));
        }
        finally
        {
            CryptographicOperations.ZeroMemory(copy);
        }
    }

    /// <summary>Zeroes the key, and keeps only what tells it from any other.</summary>
    public void Drop()
    {
        lock (_lock)
        {
            _checkOfDropped ??= CheckOf(_bytes);
            CryptographicOperations.ZeroMemory(_bytes);
        }
    }

    /// <summary>Takes a dropped key back. It ignores any other key.</summary>
    public void Refill(SecretBytes offered)
    {
        lock (_lock)
        {
            if (!_disposed && _checkOfDropped is { } check && CryptographicOperations.FixedTimeEquals(check, offered.Use(CheckOf)))
            {
                offered.Use(bytes => bytes.AsSpan().TryCopyTo(_bytes));
                _checkOfDropped = null;
            }
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            CryptographicOperations.ZeroMemory(_bytes);
        }
    }

    private static byte[] CheckOf(byte[] key) => HKDF.DeriveKey(HashAlgorithmName.SHA256, key, KeyBytes.Size, [], [.. "ef1 dropped"u8]);
}
