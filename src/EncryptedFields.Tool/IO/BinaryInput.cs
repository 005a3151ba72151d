using System.Text;

namespace EncryptedFields.Tool;

/// <summary>How a file encodes another program's key.</summary>
internal enum KeyFormat
{
    Text,
    Hex,
    Base64,
    Binary,
}

/// <summary>Bytes that were written as text.</summary>
internal static class BinaryInput
{
    /// <summary>Null if the text, less its white space, is not hex.</summary>
    public static byte[]? FromHex(string text)
    {
        var digits = string.Concat(text.Where(letter => !char.IsWhiteSpace(letter)));
        return digits.Length % 2 == 0 && digits.All(char.IsAsciiHexDigit) ? Convert.FromHexString(digits) : null;
    }

    /// <summary>Also takes the <c>0x</c> or <c>\x</c> that database clients put in front.</summary>
    public static byte[]? FromSqlHex(string text) => FromHex(text is ['0' or '\\', 'x', .. var digits] ? digits : text);

    /// <summary>Null if the text, less its white space, is not base64.</summary>
    public static byte[]? FromBase64(string text) => System.Buffers.Text.Base64.IsValid(text) ? Convert.FromBase64String(text) : null;

    /// <summary>Null if the file is not in that encoding.</summary>
    public static byte[]? ReadKeyBytes(this Shell shell, string path, string source, KeyFormat format) =>
        format switch
        {
            KeyFormat.Binary => shell.ReadFile(path, source, Inputs.MaxKeyFileSize),
            KeyFormat.Hex => FromHex(shell.ReadSecret(path, source)),
            KeyFormat.Base64 => FromBase64(shell.ReadSecret(path, source)),
            _ => Encoding.UTF8.GetBytes(shell.ReadSecret(path, source)),
        };
}
