using System.Buffers;
using System.IO.Compression;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Cuts content into sealed chunks, compressing it first if asked. Each chunk must be written out before the next call.</summary>
internal sealed class ChunkWriter(ChunkCipher cipher, bool compresses) : IDisposable
{
    private readonly byte[] _content = ArrayPool<byte>.Shared.Rent(ChunkCipher.Size);
    private readonly byte[] _chunk = ArrayPool<byte>.Shared.Rent(ChunkCipher.SealedSize);
    private BrotliEncoder _encoder = compresses ? new BrotliEncoder(quality: 4, window: 22) : default;
    private int _held;
    private long _index;

    /// <summary>Takes some bytes, and may give a chunk. A full one waits for the next byte, which shows that it is not the last.</summary>
    public int Take(ReadOnlySpan<byte> bytes, out ReadOnlyMemory<byte> chunk)
    {
        chunk = default;
        var room = _content.AsSpan(_held..ChunkCipher.Size);
        if (room.IsEmpty)
        {
            chunk = SealHeld(isLast: false);
            return 0;
        }

        if (compresses)
        {
            _encoder.Compress(bytes, room, out var consumed, out var written, isFinalBlock: false);
            _held += written;
            return consumed;
        }

        if (_held == 0 && bytes.Length > ChunkCipher.Size)
        {
            chunk = Seal(bytes[..ChunkCipher.Size], isLast: false);
            return ChunkCipher.Size;
        }

        var count = Math.Min(room.Length, bytes.Length);
        bytes[..count].CopyTo(room);
        _held += count;
        return count;
    }

    /// <summary>The remaining chunks, up to the last.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> End()
    {
        while (compresses)
        {
            // The encoder cannot tell a full chunk from the end, so it is asked for one byte more.
            _encoder.Compress([], _content.AsSpan(_held..ChunkCipher.Size), out _, out var written, isFinalBlock: true);
            _held += written;
            var next = new byte[1];
            _encoder.Compress([], next, out _, out written, isFinalBlock: true);
            if (written == 0)
            {
                break;
            }

            yield return SealHeld(isLast: false);
            _content[_held++] = next[0];
        }

        yield return SealHeld(isLast: true);
    }

    public void Dispose()
    {
        cipher.Dispose();
        _encoder.Dispose();
        CryptographicOperations.ZeroMemory(_content);
    }

    /// <summary>Gives the buffers back to the pool, once it is disposed and no call can still be running.</summary>
    public void Recycle()
    {
        ArrayPool<byte>.Shared.Return(_content);
        ArrayPool<byte>.Shared.Return(_chunk);
    }

    private ReadOnlyMemory<byte> SealHeld(bool isLast)
    {
        (var length, _held) = (_held, 0);
        return Seal(_content.AsSpan(0, length), isLast);
    }

    private ReadOnlyMemory<byte> Seal(ReadOnlySpan<byte> content, bool isLast) =>
        _chunk.AsMemory(0, cipher.Seal(_index++, isLast, content, _chunk));
}
