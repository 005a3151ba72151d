using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// The numbers that SQLite holds otherwise than .NET spells them (SqliteValueBinder.cs): a <c>ulong</c> wraps round to a
/// negative, a <c>float</c> is widened, a <c>decimal</c> is text with one spelling, and infinity is <c>Inf</c>.
/// </summary>
internal sealed class SqliteNumberForm(Type type) : IPlaintextForm
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>Null for any other type.</summary>
    public static SqliteNumberForm? For(Type type) =>
        Type.GetTypeCode(type) is TypeCode.UInt64 or TypeCode.Single or TypeCode.Double or TypeCode.Decimal ? new(type) : null;

    public object? Read(string text, out bool isOwnSpelling)
    {
        // Whatever the codec can read, it reads rightly.
        isOwnSpelling = false;
        return (Type.GetTypeCode(type), text) switch
        {
            (TypeCode.UInt64, _) when long.TryParse(text, NumberStyles.Integer, Invariant, out var wrapped) => Unwrap(wrapped),
            (TypeCode.Single, "Inf") => float.PositiveInfinity,
            (TypeCode.Single, "-Inf") => float.NegativeInfinity,
            (TypeCode.Double, "Inf") => double.PositiveInfinity,
            (TypeCode.Double, "-Inf") => double.NegativeInfinity,
            _ => null,
        };
    }

    public string? Write(object value) =>
        value switch
        {
            decimal number => number.ToString("0.0###########################", Invariant),
            float number => Spell(number),
            double number => Spell(number),
            _ => unchecked((long)Convert.ToUInt64(value, Invariant)).ToString(Invariant),
        };

    // SQLite has no NaN, and takes a word for zero.
    private static string? Spell(double number) =>
        number switch
        {
            double.NaN => null,
            double.PositiveInfinity => "9e999",
            double.NegativeInfinity => "-9e999",
            _ => number.ToString(Invariant),
        };

    private object Unwrap(long wrapped) => type.IsEnum ? Enum.ToObject(type, wrapped) : unchecked((ulong)wrapped);
}
