using System.Text.Encodings.Web;
using System.Text.Json.Nodes;

namespace EncryptedFields.Tool;

/// <summary>Text handling that several commands share.</summary>
internal static class Texts
{
    public static string Count(int count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    public static string WithoutLineEnd(string text) =>
        text switch
        {
            [.. var line, '\r', '\n'] => line,
            [.. var line, '\n'] => line,
            _ => text,
        };

    /// <summary>Indented, and escaped no more than JSON needs.</summary>
    public static string Json(JsonNode node) =>
        node.ToJsonString(
            new()
            {
                WriteIndented = true,
                NewLine = "\n",
                Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            }
        );
}
