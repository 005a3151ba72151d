using System.Buffers;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Room for plaintext: on the stack while it is small, on the heap beyond that, and zeroed when disposed.</summary>
internal ref struct Scratch(Span<byte> initial)
{
    public const int StackSize = 256;

    // The shared pool rounds a size up to a power of two, and keeps an array of each size for each thread that used one.
    private const int MaxPooledSize = 2 * 1024 * 1024;

    private Span<byte> _room = initial;
    private byte[]? _rented;
    private int _dirty;

    public int Length { get; private set; }

    public readonly Span<byte> Written => _room[..Length];

    /// <summary>Appends <paramref name="count"/> bytes of no particular content, and gives them to be filled.</summary>
    public Span<byte> Append(int count)
    {
        var start = Length;
        if (count > _room.Length - start)
        {
            Grow(checked(start + count));
        }

        Length = start + count;
        _dirty = Math.Max(_dirty, Length);
        return _room.Slice(start, count);
    }

    public void Append(scoped ReadOnlySpan<byte> bytes) => bytes.CopyTo(Append(bytes.Length));

    public void Truncate(int length) => Length = length;

    public void Dispose()
    {
        CryptographicOperations.ZeroMemory(_room[.._dirty]);
        if (_rented is { } rented)
        {
            _rented = null;
            _room = default;
            _dirty = 0;
            ArrayPool<byte>.Shared.Return(rented);
        }
    }

    private void Grow(int size)
    {
        var isPooled = size <= MaxPooledSize;
        var larger = isPooled ? ArrayPool<byte>.Shared.Rent(size) : GC.AllocateUninitializedArray<byte>(size);
        Written.CopyTo(larger);
        Dispose();
        _room = larger;
        _rented = isPooled ? larger : null;
    }
}
