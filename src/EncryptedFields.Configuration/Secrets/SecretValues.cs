using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration.Json;

namespace EncryptedFields;

/// <summary>Values as JSON, and the configuration keys that they give.</summary>
internal static class SecretValues
{
    /// <summary>The standard provider formats the values and numbers the lists, so that the keys are the same as it would give.</summary>
    public static Dictionary<string, string?> Flatten(IEnumerable<(string Key, string Json)> values)
    {
        var json = $"{{{string.Join(',', values.Select(value => $"{Entry.ToJson(value.Key)}:{value.Json}"))}}}";
        var reader = new StandardReader();
        reader.Load(new MemoryStream(Encoding.UTF8.GetBytes(json)));
        return new(reader.Values, StringComparer.OrdinalIgnoreCase);
    }

    public static string ToJson(JsonNode? value, string path, string key)
    {
        try
        {
            return Entry.ToJson(value);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw Unfit(path, key);
        }
    }

    /// <summary>Refuses a list that would stop the file from loading, or from being decrypted to mend it.</summary>
    public static void CheckLoads(string json, string path, string key)
    {
        if (json is not ['[', ..])
        {
            return;
        }

        try
        {
            _ = JsonElement.Parse(json, new() { MaxDepth = Math.Max(1, YamlTree.MaxDepth - 2 - key.Count(':')) });
            _ = Flatten([(key, json)]);
        }
        catch (Exception error) when (error is JsonException or FormatException)
        {
            throw Unfit(path, key);
        }
    }

    private static SecretsException Unfit(string path, string key) =>
        new(
            path,
            null,
            key,
            "the value could not be loaded again. Check that its numbers are finite, "
                + $"that no name repeats, ignoring case, and that it is within {YamlTree.MaxDepth} levels."
        );

    private sealed class StandardReader() : JsonStreamConfigurationProvider(new())
    {
        public IDictionary<string, string?> Values => Data;
    }
}
