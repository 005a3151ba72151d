using System.IO.Compression;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Compresses and pads a payload in place, and undoes both.</summary>
internal static class PayloadShaping
{
    private const byte PaddingMark = 0x80;

    public static int PaddedLength(int length, int blockSize) => blockSize == 0 ? length : ((length / blockSize) + 1) * blockSize;

    public static void Pad(ref Scratch payload, int blockSize)
    {
        var padding = payload.Append(PaddedLength(payload.Length, blockSize) - payload.Length);
        padding.Clear();
        padding[0] = PaddingMark;
    }

    public static bool TryUnpad(ref Scratch payload)
    {
        var mark = payload.Written.LastIndexOfAnyExcept((byte)0);
        if (mark < 0 || payload.Written[mark] != PaddingMark)
        {
            return false;
        }

        payload.Truncate(mark);
        return true;
    }

    /// <summary>Compresses the payload if that makes it shorter.</summary>
    public static bool TryCompress(ref Scratch payload)
    {
        // Sized for DEFLATE's worst case, so that growing never leaves a copy behind.
        using var output = new MemoryStream(payload.Length + (payload.Length / 8) + 64);
        try
        {
            using (var deflate = new DeflateStream(output, CompressionLevel.Optimal, leaveOpen: true))
            {
                deflate.Write(payload.Written);
            }

            if (output.Length >= payload.Length)
            {
                return false;
            }

            payload.Truncate(0);
            payload.Append(output.GetBuffer().AsSpan(0, (int)output.Length));
            return true;
        }
        finally
        {
            CryptographicOperations.ZeroMemory(output.GetBuffer());
        }
    }

    /// <summary>Inflates the payload, stopping one byte past <paramref name="limit"/>. False if it is not DEFLATE.</summary>
    public static bool TryDecompress(ref Scratch payload, int limit)
    {
        var compressed = payload.Written.ToArray();
        try
        {
            using var inflate = new DeflateStream(new MemoryStream(compressed), CompressionMode.Decompress);
            payload.Truncate(0);
            int wanted,
                read;
            do
            {
                var start = payload.Length;
                wanted = Math.Min(Math.Max(start, 4096), limit + 1 - start);
                read = inflate.ReadAtLeast(payload.Append(wanted), wanted, throwOnEndOfStream: false);
                payload.Truncate(start + read);
            } while (read == wanted && payload.Length <= limit);
            return true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
        finally
        {
            CryptographicOperations.ZeroMemory(compressed);
        }
    }
}
