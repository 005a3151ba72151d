using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>JSON is YAML, but for two things.</summary>
internal static partial class YamlSpelling
{
    /// <summary>A character outside the basic plane is one escape in YAML, and not two.</summary>
    public static string Of(string json) =>
        Escapes()
            .Replace(json, escape =>
                escape.Groups[1].Success
                    ? $"\\U{char.ConvertToUtf32((char)Convert.ToUInt16(escape.Groups[1].Value, 16), (char)Convert.ToUInt16(escape.Groups[2].Value, 16)):X8}"
                    : escape.Value
            );

    /// <summary>A name needs no quotes if it is a simple word.</summary>
    public static string OfName(string name) => SimpleWord().IsMatch(name) ? name : Of(Entry.ToJson(name));

    [GeneratedRegex(@"\\u(D[89AB]..)\\u(D[C-F]..)|\\.")]
    private static partial Regex Escapes();

    [GeneratedRegex(@"\A\.?[A-Za-z_][A-Za-z0-9_.-]*\z")]
    private static partial Regex SimpleWord();
}
