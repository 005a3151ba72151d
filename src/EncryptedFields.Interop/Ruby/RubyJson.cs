using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Structured values between Ruby's JSON or YAML and ours.</summary>
internal static partial class RubyJson
{
    /// <summary>
    /// Compact JSON that Ruby also reads as YAML, which takes neither escaped surrogates nor an exponent without a point.
    /// </summary>
    public static string Write(JsonElement value, bool asYaml) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => "{" + string.Join(',', value.EnumerateObject().Select(member => Member(member, asYaml))) + "}",
            JsonValueKind.Array => $"[{string.Join(',', value.EnumerateArray().Select(item => Write(item, asYaml)))}]",
            JsonValueKind.String => Quote(value.GetString()!),
            JsonValueKind.Number when value.GetRawText().AsSpan().ContainsAny('e', 'E') => RubyValues.Float(value.GetDouble()),
            _ => value.GetRawText(),
        };

    /// <summary>Symbols become strings. Other Ruby objects are refused.</summary>
    public static string FromYaml(string yaml)
    {
        TreeFault fail = (rest, _) => new LegacyFormatException($"The symmetric-encryption value {rest}");
        return YamlReader.Read(yaml, YamlDialect.RubySymbols, fail) is { } root ? ToJson(root) : "null";

        string ToJson(YamlNode node) =>
            node switch
            {
                { IsBinary: true } => Quote(Convert.ToBase64String(node.Binary(fail))),
                { Tag: not (null or "" or "str" or "ruby/symbol" or "ruby/hash:ActiveSupport::HashWithIndifferentAccess") } =>
                    throw fail.At(node.Line, "holds a Ruby object", "Read the column as a string."),
                { Members: { } members } =>
                    $"{{{string.Join(',', members.Select(member => $"{Quote(member.Key)}:{ToJson(member.Value)}"))}}}",
                { Items: { } items } => $"[{string.Join(',', items.Select(ToJson))}]",
                { IsPlain: true } when YamlScalars.ToJson(node, YamlDialect.RubySymbols, fail) is { } json => json,
                { IsPlain: true } when RubyTime.Parse(node.Text!) is { } time => Quote(time.ToString("O", CultureInfo.InvariantCulture)),
                _ => Quote(node.Name!),
            };
    }

    private static string Member(JsonProperty member, bool asYaml) => Name(member.Name, asYaml) + Write(member.Value, asYaml);

    // YAML limits a name to 1,024 characters, unless a question mark announces it.
    private static string Name(string name, bool asYaml)
    {
        var quoted = Quote(name);
        if (!asYaml)
        {
            return $"{quoted}:";
        }

        return quoted.Length > 1000 ? $"? {quoted} : " : $"{quoted}: ";
    }

    private static string Quote(string text) => '"' + Escaped().Replace(text, match => Escape(match.Value[0])) + '"';

    private static string Escape(char letter) =>
        letter switch
        {
            '"' or '\\' => $"\\{letter}",
            '\b' => @"\b",
            '\f' => @"\f",
            '\n' => @"\n",
            '\r' => @"\r",
            '\t' => @"\t",
            _ => $"\\u{(int)letter:x4}",
        };

    [GeneratedRegex("""["\\\p{Cc}\u2028\u2029\uFFFE\uFFFF]""")]
    private static partial Regex Escaped();
}
