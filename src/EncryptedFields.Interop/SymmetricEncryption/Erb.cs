using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Fills in a template's environment variables. No Ruby is run.</summary>
internal static partial class Erb
{
    private const string Name = """\s*(?:'(?<name>\w+)'|"(?<name>\w+)")\s*""";
    private const string Fallback = """\s*(?:'(?<else>[^'\\]*)'|"(?<else>[^"\\#]*)"|(?<else>0|[1-9][0-9]*|true|false)|nil(?<else>))\s*""";

    /// <summary>The text, and each unset variable by its line there, so that it is an error only where it is needed.</summary>
    public static (string Text, Dictionary<int, string> Unset) Resolve(string template, Func<string, string?> variables)
    {
        var text = new StringBuilder();
        var unset = new Dictionary<int, string>();
        var at = 0;
        var line = 1;
        var addedLines = 0;
        for (var start = NextTag(); start >= 0; start = NextTag())
        {
            text.Append(template, at, start - at);
            line += template.AsSpan(at..start).Count('\n');
            var end = template.IndexOf("%>", start + 2, StringComparison.Ordinal);
            var code = end < 0 ? "" : template[(start + 2)..end];
            var value = "";
            if (!code.StartsWith('#'))
            {
                var match =
                    code.Length <= 4096 && Lookup().Match(code) is { Success: true } found
                        ? found
                        : throw new LegacyFormatException(
                            $"The ERB on line {line} is not a look-up with ENV[...] or ENV.fetch, and Ruby is never run. "
                                + "Put its result in a variable, or in a copy of the file."
                        );
                var name = match.Groups["name"].Value;
                value = variables(name) ?? (match.Groups["else"].Success ? match.Groups["else"].Value : null);
                if (value is null)
                {
                    unset[line + addedLines] = name;
                }
            }

            text.Append(value);
            if (text.Length > ConfigReader.MaxSize)
            {
                throw new LegacyFormatException($"The ERB on line {line} takes the file past the limit of 1 MiB. Check the variable.");
            }

            line += code.AsSpan().Count('\n');
            addedLines += value.AsSpan().Count('\n') - code.AsSpan().Count('\n');
            at = end + 2;
        }

        return (text.Append(template.AsSpan(at)).ToString(), unset);

        int NextTag() => template.IndexOf("<%", at, StringComparison.Ordinal);
    }

    [GeneratedRegex(
        $$"""\A=\s*ENV(?:\[{{Name}}\](?:\s*\|\|{{Fallback}})?|\.fetch\({{Name}}(?:,{{Fallback}}\)|\)(?:\s*\{{{Fallback}}\})?))\s*\z"""
    )]
    private static partial Regex Lookup();
}
