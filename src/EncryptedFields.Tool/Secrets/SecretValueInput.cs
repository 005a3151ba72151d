using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields.Tool;

/// <summary>The value of <c>secrets set</c>. It is never an argument, which the shell's history and other users could see.</summary>
internal sealed class SecretValueInput(Shell shell)
{
    private static readonly JsonDocumentOptions JsonRules = new()
    {
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    public Option<bool> Exact { get; } =
        Options.Flag("--exact", "Keep the UTF-8 text exactly, even if it is empty or ends in a line break.");

    public Option<bool> Json { get; } =
        Options.Flag("--json", "Read JSON: a number, boolean, list, string or null, or an object to set each of its members.");

    public JsonNode? Read(ParseResult parsed)
    {
        var form = parsed.OneOf(Exact, Json);
        if (parsed.GetValue(Exact))
        {
            var bytes = shell.ReadInput(EncryptedField.MaxValueSize);
            return System.Text.Unicode.Utf8.IsValid(bytes)
                ? Encoding.UTF8.GetString(bytes)
                : throw new ToolException("Standard input is not UTF-8 text. Convert it, or give binary data as base64.");
        }

        var text =
            form is null && shell is { IsInputTerminal: true, Prompt: { } prompt }
                ? prompt.Ask("Value (one line):", isSecret: true)
                : Inputs.Decode(shell.ReadInput(EncryptedField.MaxValueSize), "Standard input");
        if (parsed.GetValue(Json))
        {
            return Parse(text);
        }

        // An unset shell variable, or a failed command before the pipe, must not wipe a secret.
        text = Texts.WithoutLineEnd(text);
        return text.Length > 0
            ? text
            : throw new ToolException($"The value is empty, so nothing was done. To store an empty value, add {Exact.Name}.");
    }

    private JsonNode? Parse(string text)
    {
        try
        {
            var value = JsonNode.Parse(text, documentOptions: JsonRules);

            // Nodes are read lazily, so a broken escape shows only now.
            _ = value?.ToJsonString();
            return value;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            // The parser's own message quotes the text.
            var where = error is JsonException { LineNumber: { } line } ? $" near line {line + 1}" : "";
            throw new ToolException(
                $"Standard input is not valid JSON{where}. "
                    + $"Check its quotes and brackets and that no name repeats, or leave {Json.Name} out for text."
            );
        }
    }
}
