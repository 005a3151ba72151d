using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>
/// Builds conditions that compare a column with texts or bytes which are worked out at each execution. Each part stands
/// behind a test of a parameter for null. EF Core decides those before it writes SQL (SqlNullabilityProcessor.cs), so
/// the usual search becomes <c>EmailIndex = @p</c>.
/// </summary>
internal sealed class ParameterConditions(ClientValues values, bool isRelational, bool hasRelationalNulls, DatabaseKind database)
{
    /// <summary>Whether the queries go to a database, and not to the in-memory provider.</summary>
    public bool IsRelational { get; } = isRelational;

    /// <summary>Whether the app called <c>UseRelationalNulls</c>, so that a comparison with null is neither true nor false.</summary>
    public bool HasRelationalNulls { get; } = hasRelationalNulls;

    /// <summary>A condition that is SQL's null instead of false where another holds, so that its negation is not true either.</summary>
    public static Expression OrUnknown(Expression test, Expression isUnknown) =>
        Expression.OrElse(test, Expression.AndAlso(isUnknown, Expression.Constant(null, typeof(bool?)).As(typeof(bool))));

    /// <summary>Joins conditions by OR, in a tree that is no deeper than it must be.</summary>
    public static Expression AnyOf(ReadOnlySpan<Expression> tests)
    {
        var half = tests.Length / 2;
        return tests is [var only] ? only : Expression.OrElse(AnyOf(tests[..half]), AnyOf(tests[half..]));
    }

    /// <summary>Whether a column equals a value. It is false, and left out of the SQL, where the value is null.</summary>
    public Expression EqualsIfGiven(Expression column, Func<QueryContext, object?> compute)
    {
        var value = values.Add(column.Type, compute);
        return Expression.AndAlso(Expression.NotEqual(value, Expression.Constant(null, value.Type)), Expression.Equal(column, value));
    }

    public Expression InList(Expression column, Func<QueryContext, List<object>> items)
    {
        var isText = column.Type == typeof(string);
        var list = values.Add(column.Type.MakeArrayType(), context =>
            isText ? items(context).Cast<string>().ToArray() : ToArray(items(context), column.Type)
        );
        if (!IsRelational)
        {
            return Expression.Call(typeof(Enumerable), nameof(Enumerable.Contains), [column.Type], list, column);
        }

        // SQLite limits the number of parameters, and each key in use multiplies the list. So it goes as one JSON array.
        if (isText && database == DatabaseKind.Sqlite)
        {
            list = new QueryParameterExpression(list.Name, list.Type, ParameterTranslationMode.Parameter);
        }

        var contains = QueryableMethods.Contains.MakeGenericMethod(column.Type);
        return Expression.Call(contains, new ParameterQueryRootExpression(column.Type, list), column);
    }

    private static Array ToArray(List<object> items, Type type)
    {
        var array = Array.CreateInstance(type, items.Count);
        for (var at = 0; at < items.Count; at++)
        {
            array.SetValue(items[at], at);
        }

        return array;
    }
}
