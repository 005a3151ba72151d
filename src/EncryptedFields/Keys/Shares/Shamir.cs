using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>
/// Splits a secret into shares, of which any few give it back and fewer show only its length. A share is one line of
/// text with a checksum, and shares that do not belong together give an error, never a wrong secret.
/// </summary>
public static class Shamir
{
    internal const int MaxSecretSize = 64 * 1024;
    internal const int TagSize = 16;
    private const int MaxShares = 255;

    /// <summary>Makes <paramref name="count"/> shares, of which <paramref name="threshold"/> are needed.</summary>
    /// <param name="secret">From 1 byte to 64 KiB. Encrypt anything larger, and split its key.</param>
    /// <param name="threshold">From 2 to the count.</param>
    /// <param name="count">Up to 255.</param>
    /// <exception cref="ShareException">An argument is out of its range.</exception>
    public static string[] Split(ReadOnlySpan<byte> secret, int threshold, int count)
    {
        if (threshold < 2 || threshold > count || count > MaxShares || secret.Length is 0 or > MaxSecretSize)
        {
            throw new ShareException(
                ShareFault.InvalidSplit,
                null,
                secret.Length is 0 or > MaxSecretSize
                    ? "A secret to split must have from 1 byte to 64 KiB. Encrypt anything larger, and split its key."
                    : $"{threshold} of {count} shares cannot be made. "
                        + $"The threshold must be from 2 to the count, and the count at most {MaxShares}."
            );
        }

        var split = KeyId.Random(_ => false);
        byte[] coefficients = [.. secret, .. Tag(split, threshold, secret)];
        var shares = Enumerable
            .Range(1, count)
            .Select(number => new Share(split, (byte)threshold, (byte)number, [.. coefficients]))
            .ToList();
        var powers = shares.ConvertAll(share => share.Number);
        for (var degree = 1; degree < threshold; degree++)
        {
            RandomNumberGenerator.Fill(coefficients);
            for (var at = 0; at < count; at++)
            {
                Gf256.AddMultiple(shares[at].Data, coefficients, powers[at]);
                powers[at] = Gf256.Multiply(powers[at], shares[at].Number);
            }
        }

        string[] lines = [.. shares.Select(share => share.Spell())];
        CryptographicOperations.ZeroMemory(coefficients);
        shares.ForEach(share => share.Dispose());
        return lines;
    }

    /// <summary>Splits a new random key that is kept nowhere else, for <see cref="KeyProtector.Shares"/>.</summary>
    /// <exception cref="ShareException">An argument is out of its range.</exception>
    public static string[] SplitNewKey(int threshold, int count)
    {
        using var key = SecretBytes.Random();
        return key.Use(bytes => Split(bytes, threshold, count));
    }

    /// <summary>Gives the secret back. Every share given must be sound, even past the threshold. The caller zeroes the result.</summary>
    /// <exception cref="ShareException">The shares are too few, or one is repeated, mistyped, altered or from another split.</exception>
    public static byte[] Combine(params IEnumerable<string> shares) => Combine(shares, out _, out _);

    internal static byte[] Combine(IEnumerable<string> lines, out KeyId split, out int threshold)
    {
        ArgumentNullException.ThrowIfNull(lines);
        var shares = new List<Share>();
        try
        {
            // One more than can differ is enough to find a repeat.
            foreach (var line in lines.Take(MaxShares + 1))
            {
                shares.Add(Share.Parse(line, shares.Count));
            }

            CheckSet(shares);
            (split, threshold) = (shares[0].Split, shares[0].Threshold);
            return Recover(shares) ?? throw Altered(shares);
        }
        finally
        {
            shares.ForEach(share => share.Dispose());
        }
    }

    private static void CheckSet(List<Share> shares)
    {
        var usual = shares.GroupBy(share => (share.Split, share.Threshold, share.Data.Length)).MaxBy(group => group.Count())?.First()
            ?? throw new ShareException(
                ShareFault.TooFew,
                null,
                "No share was given. Give as many as the threshold, which is the third group of each."
            );
        for (var position = 0; position < shares.Count; position++)
        {
            var share = shares[position];
            if ((share.Split, share.Threshold, share.Data.Length) != (usual.Split, usual.Threshold, usual.Data.Length))
            {
                throw new ShareException(
                    ShareFault.Mixed,
                    position,
                    $"is from another split: it is {share}, beside {usual}. Use shares of one split only."
                );
            }

            var first = shares.FindIndex(other => other.Split == share.Split && other.Number == share.Number);
            if (first < position)
            {
                throw new ShareException(
                    ShareFault.Repeated,
                    position,
                    $"repeats share {first + 1}: both are {share}. Give a different one."
                );
            }
        }

        if (shares.Count < usual.Threshold)
        {
            throw new ShareException(
                ShareFault.TooFew,
                null,
                $"Too few shares: split {usual.Split} needs {usual.Threshold}, "
                    + $"and got {shares.Count} (number {string.Join(", ", shares.Select(share => share.Number))}). "
                    + $"Add {usual.Threshold - shares.Count} more."
            );
        }
    }

    // Interpolating through every share, and not only the threshold's worth, lets the tag check them all.
    private static byte[]? Recover(List<Share> shares)
    {
        var sum = new byte[shares[0].Data.Length];
        foreach (var share in shares)
        {
            var weight = shares
                .Where(other => other.Number != share.Number)
                .Aggregate((byte)1, (product, other) =>
                    Gf256.Multiply(product, Gf256.Multiply(other.Number, Gf256.Invert((byte)(other.Number ^ share.Number))))
                );
            Gf256.AddMultiple(sum, share.Data, weight);
        }

        var isSound = CryptographicOperations.FixedTimeEquals(
            sum.AsSpan(^TagSize..),
            Tag(shares[0].Split, shares[0].Threshold, sum.AsSpan(..^TagSize))
        );
        var secret = isSound ? sum[..^TagSize] : null;
        CryptographicOperations.ZeroMemory(sum);
        return secret;
    }

    private static ShareException Altered(List<Share> shares)
    {
        // The search is quadratic, so it is left out for large splits.
        var canSearch =
            shares.Count > shares[0].Threshold && (long)shares.Count * shares.Count * (shares.Count + shares[0].Data.Length) < 20_000_000;
        for (var position = 0; canSearch && position < shares.Count; position++)
        {
            if (Recover([.. shares[..position], .. shares[(position + 1)..]]) is { } secret)
            {
                CryptographicOperations.ZeroMemory(secret);
                return new ShareException(
                    ShareFault.Altered,
                    position,
                    $"({shares[position]}) is not one that the split made. Leave it out."
                );
            }
        }

        return new ShareException(
            ShareFault.Altered,
            null,
            $"The shares of split {shares[0].Split} do not fit together, so at least one was altered. Add another, or try other sets."
        );
    }

    private static byte[] Tag(KeyId split, int threshold, ReadOnlySpan<byte> secret) =>
        HMACSHA256.HashData([.. Encoding.ASCII.GetBytes($"ef1 share {split}"), (byte)threshold], secret)[..TagSize];
}
