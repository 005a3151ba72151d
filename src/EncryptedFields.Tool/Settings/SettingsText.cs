using System.Text;
using System.Text.Json.Nodes;

namespace EncryptedFields.Tool;

internal enum SettingsFormat
{
    Yaml,
    Json,
}

/// <summary>Writes a tree of settings so that it reads back exactly, and is safe on a terminal.</summary>
internal static class SettingsText
{
    public static SettingsFormat? FormatOf(string? file) =>
        Path.GetExtension(file)?.ToUpperInvariant() switch
        {
            ".JSON" => SettingsFormat.Json,
            ".YML" or ".YAML" => SettingsFormat.Yaml,
            _ => null,
        };

    public static bool IsMasked(Setting? setting) => setting is not null && (setting.IsSecret || SettingsTree.IsSecretName(setting.Path));

    public static string Write(JsonObject tree, SettingsFormat format) =>
        string.Concat(
            (format == SettingsFormat.Json ? Texts.Json(tree).Split('\n') : Yaml(tree, "")).Select(line => Terminal.Printable(line) + "\n")
        );

    // Every value is quoted, so that no reader takes 007 or no for anything but text.
    private static IEnumerable<string> Yaml(JsonObject entries, string indent) =>
        entries.SelectMany(entry =>
            entry.Value is JsonObject children
                ? Yaml(children, indent + "  ").Prepend($"{indent}{entry.Key}:")
                : [$"{indent}{entry.Key}: {Quote(entry.Value!.GetValue<string>())}"]
        );

    private static string Quote(string text) =>
        new StringBuilder(text)
            .Replace(@"\", @"\\")
            .Replace("\"", "\\\"")
            .Replace("\n", @"\n")
            .Replace("\uFEFF", @"\ufeff")
            .Replace("\uFFFE", @"\ufffe")
            .Replace("\uFFFF", @"\uffff")
            .Insert(0, '"')
            .Append('"')
            .ToString();
}
