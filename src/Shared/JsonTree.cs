using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields;

/// <summary>Reads JSON as people write it, with comments and trailing commas.</summary>
internal static class JsonTree
{
    private static readonly JsonDocumentOptions Rules = new()
    {
        MaxDepth = YamlTree.MaxDepth,
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    public static JsonNode? Read(string text, TreeFault fail)
    {
        try
        {
            var tree = JsonNode.Parse(text, documentOptions: Rules);

            // Nodes are read lazily, so a broken escape would otherwise fail in the caller's hands.
            _ = tree?.ToJsonString();
            return tree;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            // The parser's own message may quote a value.
            var line = (int?)(error as JsonException)?.LineNumber + 1;
            throw fail(
                $"is not valid JSON{(line is null ? "" : $" near line {line}")}. "
                    + "Check the quotes, escapes, commas and brackets, that no name repeats, "
                    + $"and that it is within the limit of {YamlTree.MaxDepth} levels.",
                line
            );
        }
    }
}
