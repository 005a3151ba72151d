using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Computes one field's index values: <c>key id | recipe | ":" | truncated HMAC</c>.</summary>
internal sealed class BlindIndex(FieldName name, string? normalizer, bool ignoreCase)
{
    public const int Length = 35;
    public const int PrefixLength = 12;
    private const int MacSize = 16;

    private readonly string _recipe = Convert.ToHexStringLower(
        SHA256.HashData([.. name.Utf8, 0, .. Encoding.UTF8.GetBytes(normalizer ?? ""), 0, ignoreCase ? (byte)1 : (byte)0]),
        0,
        2
    );

    /// <summary>Upper-cases as every host does: those with and without ICU disagree on U+017F, so it is kept.</summary>
    public static string FoldCase(string value) => string.Create(value.Length, value, static (folded, value) =>
        {
            value.AsSpan().ToUpperInvariant(folded);
            for (var i = 0; i < value.Length; i++)
            {
                if (value[i] == '\u017F')
                {
                    folded[i] = value[i];
                }
            }
        });

    public string Prefix(KeyId key) => key.ToString() + _recipe;

    /// <summary>The index of a value, given as its type byte and canonical bytes.</summary>
    public string Compute(KeyMaterial key, ReadOnlySpan<byte> typedValue)
    {
        Span<byte> hash = stackalloc byte[HMACSHA256.HashSizeInBytes];
        var macs = key.For(name).SearchMacs();
        var mac = macs.Rent();
        mac.AppendData(typedValue);
        mac.GetHashAndReset(hash);
        macs.Return(mac);

        Span<char> text = stackalloc char[Length];
        key.Id.Format(text);
        _recipe.CopyTo(text[KeyId.Digits..]);
        text[PrefixLength] = ':';
        Base64Url.EncodeToChars(hash[..MacSize], text[(PrefixLength + 1)..]);
        return new string(text);
    }
}
