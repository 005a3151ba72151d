using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>The casts that C# puts around a column in a comparison.</summary>
internal static class Casts
{
    /// <summary>Whether a cast gives each value a result of its own, so that equality after it is equality before it.</summary>
    public static bool KeepsValue(UnaryExpression cast)
    {
        var from = cast.Operand.Type.WithoutNull();
        var to = cast.Type.WithoutNull();
        if (from == to || to == typeof(object) || (!from.IsValueType && to.IsAssignableFrom(from)))
        {
            return true;
        }

        if (RangeOf(from) is not { } range)
        {
            return from == typeof(float) && to == typeof(double);
        }

        var exact = RangeOf(to) ?? WholeNumbersOf(to);
        return exact.Low <= range.Low && range.High <= exact.High;
    }

    /// <summary>Undoes such a cast on a value. False if no value of the type equals it, as 300 for a byte.</summary>
    public static bool TryNarrow(object? value, Type type, out object? narrowed)
    {
        type = type.WithoutNull();
        narrowed = value;
        if (value is null || type.IsInstanceOfType(value))
        {
            return true;
        }

        if (!IsNumber(value.GetType()) || !IsNumber(type))
        {
            return false;
        }

        try
        {
            var number = AsNumber(value);
            var result = Convert.ChangeType(
                number,
                type == typeof(char) ? TypeCode.UInt16 : Type.GetTypeCode(type),
                CultureInfo.InvariantCulture
            );
            narrowed = FromNumber(result, type);
            return Convert.ChangeType(result, number.GetType(), CultureInfo.InvariantCulture).Equals(number);
        }
        catch (OverflowException)
        {
            return false;
        }
    }

    private static bool IsNumber(Type type) => Type.GetTypeCode(type) is >= TypeCode.Char and <= TypeCode.Decimal;

    private static object AsNumber(object value) =>
        Convert.ChangeType(value, value is char ? TypeCode.UInt16 : Type.GetTypeCode(value.GetType()), CultureInfo.InvariantCulture);

    private static object FromNumber(object number, Type type)
    {
        if (type.IsEnum)
        {
            return Enum.ToObject(type, number);
        }

        return type == typeof(char) ? (char)(ushort)number : number;
    }

    /// <summary>The range in which a fractional type holds every whole number exactly.</summary>
    private static (decimal Low, decimal High) WholeNumbersOf(Type type) =>
        Type.GetTypeCode(type) switch
        {
            TypeCode.Decimal => (decimal.MinValue, decimal.MaxValue),
            TypeCode.Double => (-(1L << 53), 1L << 53),
            TypeCode.Single => (-(1 << 24), 1 << 24),
            _ => (0m, 0m),
        };

    // An enum has the type code of its underlying type.
    private static (decimal Low, decimal High)? RangeOf(Type type) =>
        Type.GetTypeCode(type) switch
        {
            TypeCode.SByte => (sbyte.MinValue, sbyte.MaxValue),
            TypeCode.Byte => (byte.MinValue, byte.MaxValue),
            TypeCode.Int16 => (short.MinValue, short.MaxValue),
            TypeCode.UInt16 or TypeCode.Char => (ushort.MinValue, ushort.MaxValue),
            TypeCode.Int32 => (int.MinValue, int.MaxValue),
            TypeCode.UInt32 => (uint.MinValue, uint.MaxValue),
            TypeCode.Int64 => (long.MinValue, long.MaxValue),
            TypeCode.UInt64 => (ulong.MinValue, ulong.MaxValue),
            _ => null,
        };
}
