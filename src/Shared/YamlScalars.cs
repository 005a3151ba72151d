using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>The types of unquoted YAML values.</summary>
internal static partial class YamlScalars
{
    private const int MaxNumberLength = 1024;

    private static readonly (string Group, int Radix)[] OtherBases = [("binary", 2), ("octal", 8), ("hex", 16)];

    public static bool IsNull(string text) => text is "" or "~" || Ascii.EqualsIgnoreCase(text, "null");

    /// <summary>Null, a boolean or a number as JSON writes it, with every digit. For any other text it gives null.</summary>
    public static string? ToJson(YamlNode node, YamlDialect dialect, TreeFault fail)
    {
        var text = node.Text!;
        var isRuby = dialect != YamlDialect.Plain;
        if (IsNull(text))
        {
            return "null";
        }

        if (Is("true") || (isRuby && (Is("yes") || Is("on"))))
        {
            return "true";
        }

        if (Is("false") || (isRuby && (Is("no") || Is("off"))))
        {
            return "false";
        }

        if (isRuby)
        {
            return RubyNumber(text, () => fail.At(node.Line, $"has a number past the limit of {MaxNumberLength} digits", "Quote it."));
        }

        if (JsonNumber().IsMatch(text))
        {
            return text;
        }

        return null;

        bool Is(string word) => Ascii.EqualsIgnoreCase(text, word);
    }

    private static string? RubyNumber(string text, Func<Exception> tooLong)
    {
        var sign = text[0] == '-' ? "-" : "";
        if (RubyFloat().Match(text) is { Success: true } number)
        {
            var whole = Digits(number.Groups["whole"]).TrimStart('0').PadLeft(1, '0');
            var fraction = number.Groups["fraction"].Value.PadLeft(1, '0');
            return $"{sign}{whole}.{fraction}{number.Groups["exponent"].Value}";
        }

        var integer = RubyInteger().Match(text);
        if (!integer.Success)
        {
            return null;
        }

        foreach (var (group, radix) in OtherBases)
        {
            if (integer.Groups[group] is { Success: true } digits)
            {
                return digits.Length <= MaxNumberLength ? sign + ToDecimal(Digits(digits), radix) : throw tooLong();
            }
        }

        return sign + Digits(integer.Groups["decimal"]);
    }

    /// <summary>The digits, without the underscores and commas between them.</summary>
    private static string Digits(Group group) => string.Concat(group.Value.Where(char.IsAsciiHexDigit));

    private static string ToDecimal(string digits, int radix)
    {
        var number = BigInteger.Zero;
        foreach (var digit in digits)
        {
            var value = char.IsAsciiDigit(digit) ? digit - '0' : char.ToLowerInvariant(digit) - 'a' + 10;
            number = (number * radix) + value;
        }

        return number.ToString(CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"\A-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?\z")]
    private static partial Regex JsonNumber();

    [GeneratedRegex(
        @"\A[-+]?(?:0b[_,]*(?<binary>[01][01_,]*)|0[_,]*(?<octal>[0-7][0-7_,]*)"
            + @"|0x[_,]*(?<hex>[0-9a-fA-F][0-9a-fA-F_,]*)|(?<decimal>0|[1-9](?:[_,]?[0-9])*))\z"
    )]
    private static partial Regex RubyInteger();

    [GeneratedRegex(@"\A[-+]?(?=\.?[0-9])(?<whole>[0-9][0-9_,]*)?\.(?<fraction>[0-9]*)(?<exponent>[eE][-+][0-9]+)?\z")]
    private static partial Regex RubyFloat();
}
