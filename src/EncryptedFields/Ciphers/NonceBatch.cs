using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Draws the randomness for many values at once, which is much faster for a bulk load. Keep one for a single batch of
/// work and then dispose it: a machine restored from a snapshot would repeat what an open batch still holds.
/// </summary>
public sealed class NonceBatch : IDisposable
{
    private const int FirstBlockSize = 192;
    private const int LargestBlockSize = 6144;

    private Block? _block;
    private volatile bool _disposed;

    /// <summary>Drops the unused randomness. Later values each draw their own.</summary>
    public void Dispose()
    {
        _disposed = true;
        _block = null;
    }

    internal void Fill(Span<byte> nonce)
    {
        if (_disposed)
        {
            RandomNumberGenerator.Fill(nonce);
            return;
        }

        // The atomic add hands each range to one caller, so threads that share a batch never share a nonce.
        var block = Volatile.Read(ref _block);
        var end = block is null ? 0 : Interlocked.Add(ref block.Used, nonce.Length);
        if (block is null || end > block.Bytes.Length)
        {
            var size = block is null ? FirstBlockSize : Math.Min(block.Bytes.Length * 4, LargestBlockSize);
            end = nonce.Length;
            block = new Block(RandomNumberGenerator.GetBytes(size)) { Used = end };
            Volatile.Write(ref _block, block);
        }

        block.Bytes.AsSpan(end - nonce.Length, nonce.Length).CopyTo(nonce);
    }

    private sealed class Block(byte[] bytes)
    {
        public readonly byte[] Bytes = bytes;
        public int Used;
    }
}
