using System.Globalization;
using System.Text.Json;

namespace EncryptedFields;

/// <summary>A store keeps a list as one value in JSON, while the binder wants a key for each item.</summary>
internal static class SettingsList
{
    /// <summary>The items, by keys such as <c>hosts:0</c>. There are none if the value is not a list.</summary>
    public static List<(string Key, string? Value)> Items(string key, string value, ExpansionLimit expansion)
    {
        List<(string, string?)> items = [];
        if (value.AsSpan().TrimStart() is not ['[', ..])
        {
            return items;
        }

        try
        {
            using var list = JsonDocument.Parse(value);
            Add(key, list.RootElement);
            return items;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return [];
        }

        void Add(string path, JsonElement element)
        {
            expansion.Count(key, path.Length);
            switch (element.ValueKind)
            {
                case JsonValueKind.Array:
                    foreach (var (index, item) in element.EnumerateArray().Index())
                    {
                        Add($"{path}:{index.ToString(CultureInfo.InvariantCulture)}", item);
                    }

                    break;
                case JsonValueKind.Object:
                    foreach (var member in element.EnumerateObject())
                    {
                        Add($"{path}:{member.Name}", member.Value);
                    }

                    break;
                default:
                    items.Add(
                        (path, element.ValueKind is JsonValueKind.String or JsonValueKind.Null ? element.GetString() : element.GetRawText())
                    );
                    break;
            }
        }
    }
}
