using System.Text;

namespace EncryptedFields.Tool;

internal enum BinaryFormat
{
    Hex,
    Base64,
    Binary,
}

/// <summary>Bytes as hex, as base64 or as they are.</summary>
internal static class BinaryOutput
{
    public static Option<BinaryFormat> FormatOption(BinaryFormat byDefault) =>
        Options.Choice("--format", "How to spell the bytes.", byDefault);

    /// <summary>Hex and base64 are one line, with a line feed.</summary>
    public static byte[] Encode(this BinaryFormat format, ReadOnlySpan<byte> data) =>
        format switch
        {
            BinaryFormat.Hex => Encoding.ASCII.GetBytes(Convert.ToHexStringLower(data) + "\n"),
            BinaryFormat.Base64 => Encoding.ASCII.GetBytes(Convert.ToBase64String(data) + "\n"),
            _ => data.ToArray(),
        };

    /// <summary>A pipe gets exactly the encoded bytes. A terminal gets them only if they are plain text, and ends on a new line.</summary>
    public static void WriteOutput(this Shell shell, ReadOnlySpan<byte> data, BinaryFormat format = BinaryFormat.Binary)
    {
        var encoded = format == BinaryFormat.Binary ? data : format.Encode(data);
        if (!shell.IsOutputTerminal)
        {
            shell.Output.Write(encoded);
            shell.Output.Flush();
            return;
        }

        var text = System.Text.Unicode.Utf8.IsValid(encoded)
            ? Encoding.UTF8.GetString(encoded).Replace("\r\n", "\n", StringComparison.Ordinal)
            : null;
        if (text is null || text.Split('\n', '\t').Any(part => Terminal.Printable(part) != part))
        {
            throw new ToolException(
                "The output is not plain text, and would garble the terminal. "
                    + "Redirect it to a file, or add --format hex or --format base64."
            );
        }

        shell.Terminal.Output.Write(text.EndsWith('\n') ? text : text + "\n");
    }
}
