using System.Buffers;
using System.Buffers.Text;

namespace EncryptedFields;

/// <summary>The text and binary forms of a sealed body.</summary>
internal static class StoredForm
{
    public const string TextPrefix = "ef1:";

    public static ReadOnlySpan<byte> BinaryPrefix => [0xEF, 0xF1];

    public static int TextLength(int bodyLength) => TextPrefix.Length + Base64Url.GetEncodedLength(bodyLength);

    public static string ToText(ReadOnlySpan<byte> body) => string.Create(TextLength(body.Length), body, static (text, body) =>
        {
            TextPrefix.CopyTo(text);
            Base64Url.EncodeToChars(body, text[TextPrefix.Length..]);
        });

    public static byte[] ToBinary(ReadOnlySpan<byte> body) => [.. BinaryPrefix, .. body];

    /// <summary>Decodes text that has the prefix. A body has one text form: white space and padding are refused.</summary>
    public static bool TryDecode(ReadOnlySpan<char> text, ref Scratch body)
    {
        var encoded = text[TextPrefix.Length..];
        var room = body.Append(Base64Url.GetMaxDecodedLength(encoded.Length));
        var status = Base64Url.DecodeFromChars(encoded, room, out _, out var written);
        body.Truncate(written);
        return status == OperationStatus.Done && Base64Url.GetEncodedLength(written) == encoded.Length;
    }

    /// <summary>The body of a value that has been decrypted before: text, bytes, or text turned into bytes.</summary>
    public static byte[] BodyOf(object stored) =>
        stored switch
        {
            byte[] bytes when bytes.AsSpan().StartsWith(BinaryPrefix) => bytes[BinaryPrefix.Length..],
            byte[] text => Base64Url.DecodeFromUtf8(text.AsSpan(TextPrefix.Length)),
            _ => Base64Url.DecodeFromChars(((string)stored).AsSpan(TextPrefix.Length)),
        };

    /// <summary>Whether a value starts as a later format would: <c>ef2:</c> to <c>ef9:</c>.</summary>
    public static bool IsLaterFormat(ReadOnlySpan<char> text) => text is ['e', 'f', >= '2' and <= '9', ':', ..];
}
