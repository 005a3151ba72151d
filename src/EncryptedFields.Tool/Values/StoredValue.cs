namespace EncryptedFields.Tool;

/// <summary>A ciphertext as a database client prints it.</summary>
/// <param name="Form">The text form as a string, or the binary form as bytes.</param>
/// <param name="Header">What it says about itself.</param>
internal sealed record StoredValue(object Form, ValueHeader Header)
{
    /// <summary>Takes the text form, or the binary form as it is, in hex or in base64.</summary>
    public static StoredValue Read(Shell shell)
    {
        var input = shell.ReadInput(EncryptedField.MaxValueSize * 3);
        if (ValueHeader.TryRead(input, out var header))
        {
            return new(input, header);
        }

        var text = TextFile.Decode(input)?.Trim() ?? "";
        if (ValueHeader.TryRead(text, out header))
        {
            return new(text, header);
        }

        var bytes = BinaryInput.FromSqlHex(text) ?? BinaryInput.FromBase64(text) ?? [];
        return ValueHeader.TryRead(bytes, out header)
            ? new(bytes, header)
            : throw new ToolException(
                text is ['e', 'f', >= '2' and <= '9', ':', ..]
                    ? "The value was written by a newer version of EncryptedFields. Update this tool."
                    : "Standard input is not an encrypted value. "
                        + "Give one value: text that starts with ef1:, or the binary form as it is, in hex or in base64."
            );
    }
}
