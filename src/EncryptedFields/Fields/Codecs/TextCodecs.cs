using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace EncryptedFields;

internal sealed class BytesCodec() : ValueCodec<byte[]>(PayloadType.Bytes)
{
    public override void Write(byte[] value, ref Scratch payload) =>
        payload.Append(value.Length <= ValueCipher.MaxPayloadSize ? value : throw UnfitValueException.TooLarge());

    public override byte[] Read(ReadOnlySpan<byte> payload) => payload.ToArray();

    // Text does not say whether it is hex, base64 or the bytes themselves.
    public override bool TryParse(string text, out byte[] value)
    {
        value = [];
        return false;
    }
}

internal sealed class StringCodec() : ValueCodec<string>(PayloadType.String)
{
    public static UnfitValueException UnpairedSurrogate() =>
        new("has half of a surrogate pair, which UTF-8 cannot hold. It was probably cut in the middle of a character; cut it elsewhere.");

    public static bool IsWhole(ReadOnlySpan<char> text)
    {
        while (true)
        {
            var at = text.IndexOfAnyInRange('\uD800', '\uDFFF');
            if (at < 0)
            {
                return true;
            }

            if (Rune.DecodeFromUtf16(text[at..], out _, out var used) != OperationStatus.Done)
            {
                return false;
            }

            text = text[(at + used)..];
        }
    }

    public static void WriteUtf8(scoped ReadOnlySpan<char> value, ref Scratch payload)
    {
        var size = value.Length switch
        {
            <= Scratch.StackSize / 4 => value.Length * 3,
            <= ValueCipher.MaxPayloadSize => Encoding.UTF8.GetByteCount(value),
            _ => int.MaxValue,
        };
        if (size > ValueCipher.MaxPayloadSize)
        {
            throw UnfitValueException.TooLarge();
        }

        var start = payload.Length;
        if (Utf8.FromUtf16(value, payload.Append(size), out _, out var written, replaceInvalidSequences: false) != OperationStatus.Done)
        {
            throw UnpairedSurrogate();
        }

        payload.Truncate(start + written);
    }

    public static string ReadUtf8(ReadOnlySpan<byte> payload)
    {
        if (Ascii.IsValid(payload))
        {
            return Encoding.Latin1.GetString(payload);
        }

        return Utf8.IsValid(payload) ? Encoding.UTF8.GetString(payload) : throw UnfitValueException.Invalid();
    }

    public override void Write(string value, ref Scratch payload) => WriteUtf8(value, ref payload);

    public override string Read(ReadOnlySpan<byte> payload) => ReadUtf8(payload);

    public override bool TryParse(string text, out string value)
    {
        value = text;
        return true;
    }
}

internal sealed class CharCodec() : ValueCodec<char>(PayloadType.String)
{
    public override void Write(char value, ref Scratch payload) => StringCodec.WriteUtf8([value], ref payload);

    public override char Read(ReadOnlySpan<byte> payload) =>
        StringCodec.ReadUtf8(payload) is [var only] ? only : throw UnfitValueException.OutOfRange();

    public override bool TryParse(string text, out char value) => char.TryParse(text, out value);
}
