using System.Buffers.Binary;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Notices a column with a fixed IV that is read as if each value had its own in front. One such value cannot show it: it only
/// loses its first block. Decrypted alone, though, a true IV is random, while that block is the same IV under other text.
/// So the top bits of its 16 bytes, which ASCII text leaves alone, repeat from value to value.
/// </summary>
internal sealed class FixedIvWatch
{
    // Random IVs give 4 equal patterns among 32 about once in 8 billion columns.
    private const int Watched = 32;
    private const int Repeats = 4;

    private readonly Lock _lock = new();
    private readonly Dictionary<UInt128, int> _patterns = [];
    private volatile bool _isDecided;
    private bool _isFixed;

    /// <summary>Whether the values so far show a fixed IV.</summary>
    /// <param name="aes">The column's key.</param>
    /// <param name="stored">A value of two blocks or more.</param>
    public bool Suspects(Aes aes, ReadOnlySpan<byte> stored)
    {
        if (_isDecided)
        {
            return _isFixed;
        }

        Span<byte> block = stackalloc byte[16];
        aes.DecryptEcb(stored[..16], block, PaddingMode.None);
        var pattern = 0;
        foreach (var next in block)
        {
            pattern = (pattern << 1) | (next >> 7);
        }

        CryptographicOperations.ZeroMemory(block);
        lock (_lock)
        {
            // The last block tells values apart, so one that is read again counts once.
            if (!_isDecided && _patterns.TryAdd(BinaryPrimitives.ReadUInt128BigEndian(stored[^16..]), pattern))
            {
                _isFixed = _patterns.Values.Count(seen => seen == pattern) == Repeats;
                _isDecided = _isFixed || _patterns.Count == Watched;
            }

            return _isFixed;
        }
    }
}
