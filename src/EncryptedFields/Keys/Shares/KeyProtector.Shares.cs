using System.Globalization;

namespace EncryptedFields;

public abstract partial class KeyProtector
{
    /// <summary>Enough shares of a key from <see cref="Shamir.SplitNewKey"/>. Store every share before adding the slot.</summary>
    /// <exception cref="ShareException">The shares give no secret.</exception>
    /// <exception cref="KeyringException">They give one, but it is not a key.</exception>
    public static KeyProtector Shares(params IEnumerable<string> shares)
    {
        using var secret = SecretBytes.Take(Shamir.Combine(shares, out var split, out var threshold));
        var parameters = new Dictionary<string, string>
        {
            ["split"] = split.ToString(),
            ["threshold"] = threshold.ToString(CultureInfo.InvariantCulture),
        };
        return secret.Use(bytes =>
        {
            KeyBytes.Check(bytes, $"The secret of split {split}");
            return new RawKeyProtector(new SecretBytes(bytes), "shares", parameters);
        });
    }
}
