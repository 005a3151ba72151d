using System.Text.Json.Nodes;

namespace EncryptedFields.Tool;

/// <summary>The settings that a secrets file has outside its section.</summary>
internal static class PlainSettings
{
    /// <summary>The values by configuration key. A list is one value.</summary>
    public static IEnumerable<(string Key, JsonNode? Value)> Leaves(string key, JsonNode? value) =>
        value is JsonObject members ? members.SelectMany(member => Leaves($"{key}:{member.Key}", member.Value)) : [(key, value)];

    /// <summary>The keys at which the file has, in clear, a value for this secret. An empty one is only a placeholder.</summary>
    public static IEnumerable<string> CopiesInClear(Shell shell, string path, string key, JsonNode? secret)
    {
        var keys = Leaves(key, secret).Select(leaf => leaf.Key).ToList();
        return Read(shell, path)
            .Where(plain =>
                plain.Value?.ToString() is not (null or "" or "[]")
                && keys.Exists(own => IsWithin(own, plain.Key) || IsWithin(plain.Key, own))
            )
            .Select(plain => plain.Key);
    }

    private static bool IsWithin(string key, string parent) => $"{key}:".StartsWith($"{parent}:", StringComparison.OrdinalIgnoreCase);

    private static List<(string Key, JsonNode? Value)> Read(Shell shell, string path)
    {
        try
        {
            var text = Inputs.Decode(shell.ReadFile(path, "The file", YamlTree.MaxLength), "The file");
            TreeFault fail = (rest, _) => new ToolException(rest);
            var root =
                SettingsText.FormatOf(path) == SettingsFormat.Yaml
                    ? YamlTree.Read(text, YamlDialect.Plain, fail)
                    : JsonTree.Read(text, fail);

            // The section needs no leaving out, since no secret's key starts with its name.
            return [.. (root as JsonObject ?? []).SelectMany(entry => Leaves(entry.Key, entry.Value))];
        }
        catch (ToolException)
        {
            // This is only for a warning, and the secret has been saved.
            return [];
        }
    }
}
