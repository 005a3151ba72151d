using System.Globalization;

namespace EncryptedFields;

/// <summary>The text that symmetric-encryption's coerced types are stored as.</summary>
internal static class RubyValues
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>Ruby's text as .NET parses it.</summary>
    public static string Normalize(string text, Type type) =>
        text switch
        {
            _ when type == typeof(string) || text.Length == 0 => text,
            _ when type == typeof(bool) => text.ToUpperInvariant() switch
            {
                "1" or "T" or "TRUE" or "Y" or "YES" or "ON" => "true",
                "0" or "F" or "FALSE" or "N" or "NO" or "OFF" => "false",
                _ => throw Unfit(type),
            },

            // Parsing would round a BigDecimal that has more digits than a decimal holds.
            _ when type == typeof(decimal) => FitsDecimal(text) ? text : throw Unfit(type),
            ['-', '-', '-', ' ' or '\n' or '\r', ..] => RubyJson.FromYaml(text),
            _ => RubyTime.Reformat(text, type),
        };

    public static string Decimal(decimal value) => value.ToString("0.0###########################", Invariant);

    /// <summary>The shortest digits, with an exponent below 0.0001 and from 1e16.</summary>
    public static string Float(double value)
    {
        var shortest = Math.Abs(value).ToString("R", Invariant);
        var sign = double.IsNegative(value) && !double.IsNaN(value) ? "-" : "";
        if (!double.IsFinite(value) || value == 0)
        {
            return sign + (value == 0 ? "0.0" : shortest);
        }

        var digits = Digits(shortest);
        var exponent = ExponentOf(shortest);
        return sign
            + exponent switch
            {
                < -4 or >= 16 => $"{digits[0]}.{digits.PadRight(2, '0')[1..]}e{exponent.ToString("+00;-00", Invariant)}",
                < 0 => $"0.{new string('0', -exponent - 1)}{digits}",
                _ => digits.PadRight(exponent + 2, '0').Insert(exponent + 1, "."),
            };
    }

    public static LegacyFormatException Unfit(Type type) =>
        new(
            $"The symmetric-encryption value does not fit {type.Name}. "
                + "Check the key and the IV, and that the property's type matches the attribute's."
        );

    private static bool FitsDecimal(string text) =>
        decimal.TryParse(text, NumberStyles.Float, Invariant, out var number) && Digits(number.ToString(Invariant)) == Digits(text);

    /// <summary>The power of ten of the first digit that is not zero.</summary>
    private static int ExponentOf(string number)
    {
        if (number.Split('E') is [_, var exponent])
        {
            return int.Parse(exponent, Invariant);
        }

        var isBelowOne = number.StartsWith("0.", StringComparison.Ordinal);
        return isBelowOne ? 1 - number.AsSpan().IndexOfAnyInRange('1', '9') : number.Split('.')[0].Length - 1;
    }

    private static string Digits(string number) => string.Concat(number.Split('e', 'E')[0].Where(char.IsAsciiDigit)).Trim('0');
}
