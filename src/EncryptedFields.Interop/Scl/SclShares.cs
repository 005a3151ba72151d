using System.Globalization;
using System.Numerics;

namespace EncryptedFields;

/// <summary>Shamir's shares over a prime field, with a point for each 32 bytes of the secret.</summary>
internal static class SclShares
{
    private const int MaxSize = 1 << 20;
    private const int MaxShares = 255;
    private const int PieceSize = 32;
    private const int NumberLength = 44;
    private const int PointLength = 2 * NumberLength;

    private static readonly BigInteger Prime = BigInteger.Parse(
        "214663014907494254264734401372860550616125566004826012670437788223410219893687",
        CultureInfo.InvariantCulture
    );

    public static byte[] Combine(ReadOnlySpan<byte> file, int? threshold)
    {
        var shares = Read(file);
        if (shares.Length < (threshold ?? 2))
        {
            throw new LegacyFormatException(
                $"Too few scl shares were given: {shares.Length} different, of at least {threshold ?? 2}. Add more, one on each line."
            );
        }

        var needed = threshold ?? (shares.Length - 1);
        var secret = new byte[shares[0].Length / PointLength * PieceSize];
        for (var piece = 0; piece < secret.Length / PieceSize; piece++)
        {
            var points = Array.ConvertAll(shares, share => (X: Number(share, 2 * piece), Y: Number(share, (2 * piece) + 1)));
            if (points.Any(point => point.X.IsZero) || points.DistinctBy(point => point.X).Count() < points.Length)
            {
                throw Damaged();
            }

            // Spare points leave the result as it is only if they lie on the same curve.
            var value = AtZero(points.AsSpan(0, needed));
            var size = value.GetByteCount(isUnsigned: true);
            if (size > PieceSize || (needed < points.Length && value != AtZero(points)))
            {
                throw new LegacyFormatException(
                    threshold is null
                        ? "The scl shares do not confirm each other. Add another share, "
                            + "or give the threshold if these are just enough. Otherwise one is damaged or of another secret."
                        : "The scl shares do not agree. Check the threshold, and that each share is whole and of the same secret."
                );
            }

            value.TryWriteBytes(secret.AsSpan(((piece + 1) * PieceSize) - size), out _, isUnsigned: true, isBigEndian: true);
        }

        // scl itself strips zeros from every piece, which corrupts a binary secret: only the last piece was padded.
        return secret[..Math.Max(secret.Length - PieceSize, secret.AsSpan().TrimEnd((byte)0).Length)];
    }

    private static string[] Read(ReadOnlySpan<byte> file)
    {
        if (file.Length > MaxSize)
        {
            throw new LegacyFormatException(
                "The scl shares are past the limit of 1 MiB. Check that it is the right file, or give fewer of them."
            );
        }

        var shares = Lines(file);
        if (!AreShares(shares))
        {
            shares = Lines(SclEncoding.Read(file, "The scl shares").Bytes);
        }

        if (!AreShares(shares))
        {
            throw Damaged();
        }

        if (shares.Length > MaxShares)
        {
            throw new LegacyFormatException($"There are more than {MaxShares} scl shares. Give fewer of them.");
        }

        return shares;
    }

    private static string[] Lines(ReadOnlySpan<byte> file) =>
        [.. (TextFile.Decode(file) ?? "").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Distinct()];

    private static bool AreShares(string[] lines) =>
        lines is [var first, ..]
        && first.Length % PointLength == 0
        && !first.All(char.IsAsciiHexDigit)
        && lines.All(line => line.Length == first.Length);

    private static BigInteger Number(string share, int position) =>
        new BigInteger(
            EncodedBytes.FromBase64(share.Substring(position * NumberLength, NumberLength), "An scl share"),
            isUnsigned: true,
            isBigEndian: true
        ) % Prime;

    // Lagrange's sum is kept as one fraction, so that it takes one inverse.
    private static BigInteger AtZero(ReadOnlySpan<(BigInteger X, BigInteger Y)> points)
    {
        BigInteger top = 0,
            bottom = 1,
            product = 1;
        foreach (var (x, y) in points)
        {
            var divisor = x;
            foreach (var other in points)
            {
                divisor = other.X == x ? divisor : divisor * (other.X - x) % Prime;
            }

            top = ((top * divisor) + (y * bottom)) % Prime;
            bottom = bottom * divisor % Prime;
            product = product * x % Prime;
        }

        return ((top * product * BigInteger.ModPow(bottom, Prime - 2, Prime) % Prime) + Prime) % Prime;
    }

    private static LegacyFormatException Damaged() =>
        new(
            "The scl shares are damaged, or of different secrets. "
                + $"Each is one line, and all have the same length, a multiple of {PointLength}. {SclEncoding.NoWords}"
        );
}
