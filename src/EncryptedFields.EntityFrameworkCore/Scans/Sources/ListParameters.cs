using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Tests a value against a list parameter, which holds an array of the value's type without null.</summary>
internal sealed record ListParameters(DatabaseKind Database, bool IsRelational)
{
    public static Array ToArray(Type type, IReadOnlyList<object?> values)
    {
        var list = Array.CreateInstance(type.WithoutNull(), values.Count);
        for (var at = 0; at < values.Count; at++)
        {
            list.SetValue(values[at], at);
        }

        return list;
    }

    /// <summary>Whether the provider can send the list as one parameter, and so of any length.</summary>
    /// <param name="property">What the values are of. Null for text that is no property's.</param>
    public bool TravelsWhole(IProperty? property)
    {
        var type = property?.ClrType ?? typeof(string);
        var isSimple =
            (type == typeof(int) || type == typeof(long) || type == typeof(string)) && property?.GetTypeMapping().Converter is null;
        return Database == DatabaseKind.PostgreSql || (isSimple && Database is DatabaseKind.Sqlite or DatabaseKind.SqlServer);
    }

    public Expression Contain(string parameter, Expression value, IProperty? property = null)
    {
        var type = value.Type.WithoutNull();
        var present = value is UnaryExpression cast && cast.Operand.Type == type ? cast.Operand : value.As(type);
        var list = TravelsWhole(property)
            ? new QueryParameterExpression(parameter, type.MakeArrayType(), ParameterTranslationMode.Parameter)
            : new QueryParameterExpression(parameter, type.MakeArrayType());
        return IsRelational
            ? Expression.Call(QueryableMethods.Contains.MakeGenericMethod(type), new ParameterQueryRootExpression(type, list), present)
            : Expression.Call(typeof(Enumerable), nameof(Enumerable.Contains), [type], list, present);
    }
}
