using System.Collections;
using System.Globalization;
using System.Numerics;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Computing;

/// <summary>The databases' ways with values other than text, where they are not C#'s.</summary>
internal static class ValueFunctions
{
    /// <summary>Bytes are compared by their contents.</summary>
    public static bool AreEqual(object? left, object? right) => StructuralComparisons.StructuralEqualityComparer.Equals(left, right);

    public static bool? IsIn(object? item, IEnumerable? list, bool hasRelationalNulls)
    {
        bool? found = false;
        foreach (var listed in list ?? Array.Empty<object>())
        {
            found |= hasRelationalNulls && (item is null || listed is null) ? null : AreEqual(item, listed);
            if (found == true)
            {
                break;
            }
        }

        return found;
    }

    public static int? Count(IEnumerable? list) => list?.Cast<object>().Count();

    public static T? NullIfZero<T>(T? divisor)
        where T : struct => divisor.Equals(default(T)) ? null : divisor;

    /// <summary>SQLite and MySQL give null where a function is not defined, as for the root of -1 or the logarithm of 0.</summary>
    public static double? NullIfUndefined(double? result, bool isLogarithm) =>
        result is double.NaN || (isLogarithm && result is double.NegativeInfinity) ? null : result;

    public static string ToText(DatabaseKind database, object? value) =>
        value switch
        {
            DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
            Guid id when database is DatabaseKind.Sqlite or DatabaseKind.SqlServer => id.ToString().ToUpperInvariant(),
            Enum choice when !Enum.IsDefined(choice.GetType(), choice) => choice.ToString("D"),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    public static double RequireWhole(string member, double count) =>
        double.IsInteger(count)
            ? count
            : throw new EncryptedQueryException(
                $"{member} is encrypted, and this database would drop the fraction that is added to a date or time. "
                    + "Add a whole number of a smaller unit, or do this after AsEnumerable()."
            );

    /// <summary>Rounds a number that can be null. Only PostgreSQL and MySQL round a half to even, and not for decimals.</summary>
    public static Expression Rounded(DatabaseKind database, Expression value, Expression digits)
    {
        var type = value.Type.WithoutNull();
        var isToEven = type != typeof(decimal) && database is DatabaseKind.PostgreSql or DatabaseKind.MySql;
        return Expression.Call(typeof(ValueFunctions), nameof(Round), [type], value, digits.Lifted(), Expression.Constant(isToEven));
    }

    public static T? Round<T>(T? value, int? digits, bool isToEven)
        where T : struct, IFloatingPoint<T> =>
        value is null || digits is null
            ? null
            : T.Round(value.Value, digits.Value, isToEven ? MidpointRounding.ToEven : MidpointRounding.AwayFromZero);
}
