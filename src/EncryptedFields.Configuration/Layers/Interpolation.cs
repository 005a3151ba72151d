using System.Buffers.Text;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Replaces <c>${name:arguments}</c> in one pass. All the values of one load see the same moment.</summary>
internal sealed partial class Interpolation(ExpansionLimit expansion)
{
    private readonly DateTimeOffset _now = DateTimeOffset.Now;

    public Setting Apply(Setting setting)
    {
        if (setting.IsSecret || !setting.Value.Contains("${", StringComparison.Ordinal))
        {
            return setting;
        }

        var isSecret = false;
        var isList = SettingsList.Items(setting.Path, setting.Value, expansion).Count > 0;
        var value = Expression()
            .Replace(setting.Value, match =>
            {
                var text = match.Value[1] == '$' ? match.Value[1..] : Evaluate(match.Value[2..^1]);
                expansion.Count(setting.Path, text.Length);
                return text;
            });
        return new(setting.Path, value, isSecret);

        string Evaluate(string expression)
        {
            if (expression.Contains("${", StringComparison.Ordinal))
            {
                throw Fault(setting, "has one ${...} inside another. Write them side by side.");
            }

            var (name, argument) = Cut(expression, ':');
            switch (name, argument)
            {
                case ("env", [not ',', ..]):
                    var (variable, fallback) = Cut(argument, ',');
                    isSecret |= SettingsTree.IsSecretName(variable);
                    if (Environment.GetEnvironmentVariable(variable) is not { } found)
                    {
                        return fallback
                            ?? throw Fault(setting, $"needs the environment variable {variable}. Set it, or give a default after a comma.");
                    }

                    return isList ? JsonEncodedText.Encode(found, JavaScriptEncoder.UnsafeRelaxedJsonEscaping).Value : found;
                case ("hostname", null):
                    return Dns.GetHostName();
                case ("hostname", "short"):
                    return Dns.GetHostName().Split('.')[0];
                case ("pid", null):
                    return Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
                case ("date" or "time", not ""):
                    return Directive()
                        .Replace(argument ?? (name == "date" ? "%Y%m%d" : "%Y%m%d%H%M%S%L"), match => Clock(match.Value[1..], setting));
                case ("select", not null) when argument.Split(',', StringSplitOptions.TrimEntries) is { Length: > 1 } choices:
                    return choices[RandomNumberGenerator.GetInt32(choices.Length)];
                case ("random", _)
                    when int.TryParse(argument ?? "32", NumberStyles.None, CultureInfo.InvariantCulture, out var size)
                        && size is >= 1 and <= 1024:
                    isSecret = true;
                    return Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(size));
                default:
                    throw Fault(
                        setting,
                        "has a ${...} that is not known. Use env:NAME[,default], hostname[:short], pid, date[:format], time[:format], "
                            + "random[:1 to 1024] or select:a,b, or write $${ for a literal ${."
                    );
            }
        }
    }

    [GeneratedRegex(@"\$?\$\{[^}]*\}", RegexOptions.NonBacktracking)]
    private static partial Regex Expression();

    [GeneratedRegex("%.?")]
    private static partial Regex Directive();

    private static (string Head, string? Tail) Cut(string text, char separator) =>
        text.Split(separator, 2, StringSplitOptions.TrimEntries) is [var head, var tail] ? (head, tail) : (text.Trim(), null);

    private static SettingsException Fault(Setting setting, string rest) => new($"The setting '{setting.Path}' {rest}");

    private string Clock(string directive, Setting setting) =>
        directive switch
        {
            "%" => "%",
            "j" => _now.DayOfYear.ToString("D3", CultureInfo.InvariantCulture),
            "s" => _now.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture),
            "z" => _now.ToString("zzz", CultureInfo.InvariantCulture).Remove(3, 1),
            _ => _now.ToString(DotNetFormat(directive, setting), CultureInfo.InvariantCulture),
        };

    private static string DotNetFormat(string directive, Setting setting) =>
        directive switch
        {
            "Y" => "yyyy",
            "y" => "yy",
            "m" => "MM",
            "d" => "dd",
            "H" => "HH",
            "I" => "hh",
            "M" => "mm",
            "S" => "ss",
            "L" => "fff",
            "p" => "tt",
            "a" => "ddd",
            "A" => "dddd",
            "b" => "MMM",
            "B" => "MMMM",
            "F" => "yyyy-MM-dd",
            "T" => "HH:mm:ss",
            _ => throw Fault(
                setting,
                "has a date or time format that is not supported. After % use one of Y y m d j H I M S L p a A b B F T s z %."
            ),
        };
}
