using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>The types of unquoted YAML values.</summary>
internal static partial class YamlScalars
{
    private const int MaxNumberLength = 1024;

    public static bool IsNull(string text) => text is "" or "~" || Ascii.EqualsIgnoreCase(text, "null");

    /// <summary>Null, a boolean or a number as JSON spells it, with every digit. For any other text it gives null.</summary>
    public static string? ToJson(YamlNode node, YamlDialect dialect, TreeFault fail)
    {
        var (text, isRuby) = (node.Text!, dialect != YamlDialect.Plain);
        return IsNull(text) ? "null"
            : Is("true") || (isRuby && (Is("yes") || Is("on"))) ? "true"
            : Is("false") || (isRuby && (Is("no") || Is("off"))) ? "false"
            : isRuby ? RubyNumber(text, () => fail.At(node.Line, $"has a number past the limit of {MaxNumberLength} digits", "Quote it."))
            : JsonNumber().IsMatch(text) ? text
            : null;

        bool Is(string word) => Ascii.EqualsIgnoreCase(text, word);
    }

    private static string? RubyNumber(string text, Func<Exception> tooLong)
    {
        var sign = text[0] == '-' ? "-" : "";
        if (RubyFloat().Match(text) is { Success: true, Groups: var parts })
        {
            return $"{sign}{Digits(parts["whole"]).TrimStart('0').PadLeft(1, '0')}.{parts["fraction"].Value.PadLeft(1, '0')}{parts["exponent"].Value}";
        }

        if (RubyInteger().Match(text) is not { Success: true, Groups: var groups })
        {
            return null;
        }

        var (digits, radix) =
            groups["binary"].Success ? (groups["binary"], 2)
            : groups["octal"].Success ? (groups["octal"], 8)
            : (groups["hex"], 16);
        return sign
            + (
                !digits.Success ? Digits(groups["decimal"])
                : digits.Length > MaxNumberLength ? throw tooLong()
                : Digits(digits)
                    .Aggregate(BigInteger.Zero, (sum, digit) => (sum * radix) + (digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10))
                    .ToString(CultureInfo.InvariantCulture)
            );

        static string Digits(Group group) => string.Concat(group.Value.Where(char.IsAsciiHexDigit));
    }

    [GeneratedRegex(@"\A-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?\z")]
    private static partial Regex JsonNumber();

    [GeneratedRegex(
        @"\A[-+]?(?:0b[_,]*(?<binary>[01][01_,]*)|0[_,]*(?<octal>[0-7][0-7_,]*)|0x[_,]*(?<hex>[0-9a-fA-F][0-9a-fA-F_,]*)|(?<decimal>0|[1-9](?:[_,]?[0-9])*))\z"
    )]
    private static partial Regex RubyInteger();

    [GeneratedRegex(@"\A[-+]?(?=\.?[0-9])(?<whole>[0-9][0-9_,]*)?\.(?<fraction>[0-9]*)(?<exponent>[eE][-+][0-9]+)?\z")]
    private static partial Regex RubyFloat();
}
