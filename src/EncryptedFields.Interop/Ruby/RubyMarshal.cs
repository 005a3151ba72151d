using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>
/// Reads a Marshal dump of one string, or of one struct of scalars. Its grammar has no recursion, so nesting needs no
/// limit, and it builds no object that the dump names.
/// </summary>
internal ref struct RubyMarshal
{
    private const int MaxMembers = 16;
    private const int MaxNameSize = 64;

    private readonly List<string> _symbols = [];
    private readonly string _whenWrong;
    private ReadOnlySpan<byte> _rest;

    private RubyMarshal(ReadOnlySpan<byte> dump, string whenWrong)
    {
        _whenWrong = whenWrong;
        _rest = dump.StartsWith(Magic) ? dump[Magic.Length..] : throw Wrong();
    }

    public static ReadOnlySpan<byte> Magic => [4, 8];

    /// <summary>The string's bytes, as UTF-8 if it is text. The dump is zeroed.</summary>
    public static byte[] LoadString(byte[] dump, string whenWrong)
    {
        try
        {
            var reader = new RubyMarshal(dump, whenWrong);
            var bytes = reader.String(out var encoding);
            return reader._rest.IsEmpty ? RubyText.ToUtf8(bytes.ToArray(), encoding) : throw reader.Wrong();
        }
        finally
        {
            CryptographicOperations.ZeroMemory(dump);
        }
    }

    /// <summary>Each member is null, a bool, an int or a byte array.</summary>
    public static Dictionary<string, object?> LoadStruct(ReadOnlySpan<byte> dump, string name, string whenWrong)
    {
        var reader = new RubyMarshal(dump, whenWrong);
        var members = new Dictionary<string, object?>();
        var count = reader.Skip('S') && reader.Symbol() == name ? reader.Number(MaxMembers) : throw reader.Wrong();
        while (members.Count < count)
        {
            if (!members.TryAdd(reader.Symbol(), reader.Scalar()))
            {
                throw reader.Wrong();
            }
        }

        return reader._rest.IsEmpty ? members : throw reader.Wrong();
    }

    /// <summary>What Ruby dumps for these bytes as UTF-8, as binary and, if they can be, as US-ASCII.</summary>
    public static List<byte[]> Dumps(ReadOnlySpan<byte> text)
    {
        var wide = new byte[4];
        BinaryPrimitives.WriteInt32LittleEndian(wide, text.Length);
        var digits = wide.AsSpan().TrimEnd((byte)0);
        byte[] length = text.Length is > 0 and < 123 ? [(byte)(text.Length + 5)] : [(byte)digits.Length, .. digits];
        List<byte[]> dumps =
        [
            [.. Magic, .. "I\""u8, .. length, .. text, .. "\u0006:\u0006ET"u8],
            [.. Magic, .. "\""u8, .. length, .. text],
        ];
        if (Ascii.IsValid(text))
        {
            dumps.Add([.. dumps[0].AsSpan(..^1), (byte)'F']);
        }

        return dumps;
    }

    private object? Scalar()
    {
        if (Skip('0'))
        {
            return null;
        }

        if (Skip('T'))
        {
            return true;
        }

        if (Skip('F'))
        {
            return false;
        }

        if (Skip('i'))
        {
            return Number(int.MaxValue);
        }

        return String(out _).ToArray();
    }

    private ReadOnlySpan<byte> String(out string? encoding)
    {
        var hasEncoding = Skip('I');
        var bytes = Sized('"', int.MaxValue);
        encoding = null;
        if (hasEncoding && Number(1) == 1)
        {
            encoding = Symbol() switch
            {
                "E" when Skip('T') || Skip('F') => null,
                "encoding" => Encoding.Latin1.GetString(Sized('"', MaxNameSize)),
                _ => throw Wrong(),
            };
        }

        return bytes;
    }

    private string Symbol()
    {
        if (Skip(';'))
        {
            return _symbols[Number(_symbols.Count - 1)];
        }

        _symbols.Add(Encoding.Latin1.GetString(Sized(':', MaxNameSize)));
        return _symbols[^1];
    }

    private ReadOnlySpan<byte> Sized(char type, int most) => Skip(type) ? Take(Number(most)) : throw Wrong();

    private int Number(int most)
    {
        var first = Take(1)[0];
        long number = first > 4 ? first - 5 : 0;
        var digits = Take(first > 4 ? 0 : first);
        for (var at = 0; at < digits.Length; at++)
        {
            number |= (long)digits[at] << (8 * at);
        }

        return first < 128 && number <= most ? (int)number : throw Wrong();
    }

    private bool Skip(char type)
    {
        var found = _rest.StartsWith((byte)type);
        _rest = _rest[(found ? 1 : 0)..];
        return found;
    }

    private ReadOnlySpan<byte> Take(int count)
    {
        var taken = count <= _rest.Length ? _rest[..count] : throw Wrong();
        _rest = _rest[count..];
        return taken;
    }

    private readonly LegacyFormatException Wrong() => new(_whenWrong);
}
