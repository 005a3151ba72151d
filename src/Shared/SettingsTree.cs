using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields;

/// <summary>Turns nested settings into flat keys such as <c>mysql/host</c> and back, and says which names look secret.</summary>
internal static class SettingsTree
{
    public const string Filtered = "[FILTERED]";
    public const string ValueName = "__value__";

    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
    private static readonly string[] SecretWords = ["password", "passphrase", "secret", "connectionstring"];
    private static readonly string[] SecretEndings = ["key", "pwd", "token"];

    /// <summary>A root with one slash in front and none behind.</summary>
    public static string Root(string root) => "/" + root.Trim().Trim('/');

    /// <summary>What every path below a root starts with.</summary>
    public static string Prefix(string root) => Root(root).TrimEnd('/') + "/";

    /// <summary>Whether the last part of a key, cut at <c>/</c> or <c>:</c>, is a name that secrets tend to have.</summary>
    public static bool IsSecretName(string key)
    {
        var parts = key.Split('/', ':');

        // The items of a list go by the list's name.
        var name = parts.LastOrDefault(part => part != ValueName && !part.All(char.IsAsciiDigit), "");
        return SecretWords.Any(word => name.Replace("_", "", StringComparison.Ordinal).Contains(word, StringComparison.OrdinalIgnoreCase))
            || SecretEndings.Any(ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase))
            || parts.Contains("ConnectionStrings", StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The path that a stored one stands for: <c>a/__value__</c> is <c>a</c>.</summary>
    public static string Owner(string path) =>
        path.EndsWith("/" + ValueName, StringComparison.Ordinal) ? path[..^(ValueName.Length + 1)] : path;

    /// <summary>
    /// Reads YAML or JSON to its end and flattens it. <paramref name="fail"/> gets the rest of a sentence that starts with the file's
    /// name.
    /// </summary>
    public static SortedDictionary<string, string?> Read(Stream stream, bool isJson, Func<string, Exception> fail)
    {
        var bytes = TextFile.ReadBounded(stream, YamlTree.MaxLength)
            ?? throw fail("is past the limit of 4 MiB. Check that it is the right file.");
        var text = TextFile.Decode(bytes) ?? throw fail("is not UTF-8 or UTF-16 text. Save it as UTF-8.");
        TreeFault fault = (rest, _) => fail(rest);
        return Flatten(
            isJson && !string.IsNullOrWhiteSpace(text) ? JsonTree.Read(text, fault) : YamlTree.Read(text, YamlDialect.Plain, fault),
            fail
        );
    }

    /// <summary>The values by relative key, in order. A list is one value, as JSON, and a null is kept as null.</summary>
    public static SortedDictionary<string, string?> Flatten(JsonNode? tree, Func<string, Exception> fail)
    {
        var values = new SortedDictionary<string, string?>(StringComparer.Ordinal);
        var characters = 0L;
        if (tree is not null)
        {
            var root =
                tree as JsonObject ?? throw fail("does not hold names and values at its top level. Check that it is the right file.");
            Add(root, "");
        }

        return values;

        static string ChildKey(string parent, string name) => parent.Length == 0 ? name.Trim('/') : $"{parent}/{name}";

        void Add(JsonObject entries, string parent)
        {
            foreach (var (name, node) in entries)
            {
                var isOwn = name == ValueName;
                var key = isOwn ? parent : ChildKey(parent, name);
                characters += key.Length;
                if (characters > 4L * YamlTree.MaxLength)
                {
                    throw fail("has keys that add up to more than the limit of 16 MiB. Use shorter names, or split the file.");
                }

                if (key.Split('/').Contains("") || (isOwn && node is JsonObject))
                {
                    throw fail(
                        $"has an empty name or a misplaced {ValueName} in '/{parent}'. "
                            + $"Give each setting a name, and {ValueName} a plain value."
                    );
                }

                if (node is JsonObject children)
                {
                    Add(children, key);
                }
                else if (!values.TryAdd(key, Text(node)))
                {
                    throw fail($"sets '{key}' twice. Keep one of the two.");
                }
            }
        }
    }

    /// <summary>The sorted tree of relative keys, with <c>__value__</c> where a key also has children.</summary>
    public static JsonObject Nest(IEnumerable<KeyValuePair<string, string>> values)
    {
        var tree = new JsonObject();
        foreach (var (key, value) in values.OrderBy(pair => pair.Key.Replace('/', '\0'), StringComparer.Ordinal))
        {
            var parts = key.Split('/');
            var parent = tree;
            foreach (var part in parts[..^1])
            {
                if (parent[part] is not JsonObject child)
                {
                    child = parent[part] is { } own ? new() { [ValueName] = own.DeepClone() } : [];
                    parent[part] = child;
                }

                parent = child;
            }

            parent[parts[^1]] = value;
        }

        return tree;
    }

    private static string? Text(JsonNode? node) =>
        node switch
        {
            JsonValue value when value.TryGetValue(out string? text) => text,
            JsonValue value when value.TryGetValue(out byte[]? bytes) => Convert.ToBase64String(bytes),
            _ => node?.ToJsonString(Readable),
        };
}
