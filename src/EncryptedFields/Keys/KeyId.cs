using System.Buffers;
using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>The name of a key: four random bytes, shown as eight hex digits. It is no secret.</summary>
public readonly record struct KeyId
{
    internal const int Digits = 8;

    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdefABCDEF");

    internal KeyId(uint value) => Value = value;

    internal uint Value { get; }

    /// <summary>Reads eight hex digits.</summary>
    /// <exception cref="KeyringException">The text is anything else.</exception>
    public static KeyId Parse(string text) =>
        TryParse(text, out var id)
            ? id
            : throw new KeyringException("A key id is eight hex digits, such as 0a1b2c3d. Make one with 'openssl rand -hex 4'.");

    /// <summary>Reads eight hex digits, or gives false.</summary>
    public static bool TryParse([NotNullWhen(true)] string? text, out KeyId id)
    {
        var digits = text.AsSpan().Trim();
        var valid = digits.Length == Digits && !digits.ContainsAnyExcept(HexDigits);
        id = valid ? new KeyId(uint.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)) : default;
        return valid;
    }

    /// <summary>Eight lower-case hex digits.</summary>
    public override string ToString() => Value.ToString("x8", CultureInfo.InvariantCulture);

    internal static KeyId Random(Func<KeyId, bool> isTaken)
    {
        KeyId id;
        do
        {
            id = new KeyId(BinaryPrimitives.ReadUInt32BigEndian(RandomNumberGenerator.GetBytes(4)));
        } while (isTaken(id));
        return id;
    }

    internal void Format(Span<char> destination) => Value.TryFormat(destination, out _, "x8", CultureInfo.InvariantCulture);
}
