using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>JSON is YAML, but for two things.</summary>
internal static partial class YamlText
{
    /// <summary>A character outside the basic plane is one escape in YAML, and not two.</summary>
    public static string Of(string json) => Escapes().Replace(json, JoinSurrogates);

    /// <summary>A name needs no quotes if it is a simple word.</summary>
    public static string OfName(string name) => SimpleWord().IsMatch(name) ? name : Of(Entry.ToJson(name));

    private static string JoinSurrogates(Match escape)
    {
        if (!escape.Groups[1].Success)
        {
            return escape.Value;
        }

        var high = (char)Convert.ToUInt16(escape.Groups[1].Value, 16);
        var low = (char)Convert.ToUInt16(escape.Groups[2].Value, 16);
        return $"\\U{char.ConvertToUtf32(high, low):X8}";
    }

    [GeneratedRegex(@"\\u(D[89AB]..)\\u(D[C-F]..)|\\.")]
    private static partial Regex Escapes();

    [GeneratedRegex(@"\A\.?[A-Za-z_][A-Za-z0-9_.-]*\z")]
    private static partial Regex SimpleWord();
}
