using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// Has the database number a plain column's values in its own order. A scan then sorts and groups by the numbers, and so follows a
/// collation that it does not know.
/// </summary>
internal sealed class DatabaseRank(IRelationalTypeMappingSource mappings) : IMethodCallTranslatorPlugin, IMethodCallTranslator
{
    public IEnumerable<IMethodCallTranslator> Translators => [this];

    public static long Rank<T>(T value) => throw new InvalidOperationException("This method only marks a column in a query.");

    /// <summary>Null has no rank, so that it ties with the value of a missing row.</summary>
    public static Expression Of(Expression value)
    {
        var nullable = value.As(value.Type.WithNull());
        var rank = Expression.Call(typeof(DatabaseRank), nameof(Rank), [value.Type], value).As(typeof(long?));
        var isNull = Expression.Equal(nullable, Expression.Constant(null, nullable.Type));
        return Expression.Condition(isNull, Expression.Constant(null, typeof(long?)), rank);
    }

    public SqlExpression? Translate(
        SqlExpression? instance,
        MethodInfo method,
        IReadOnlyList<SqlExpression> arguments,
        IDiagnosticsLogger<DbLoggerCategory.Query> logger
    )
    {
        // EF Core has no node for a window function, but writes a function's name as it is given (QuerySqlGenerator.cs).
        return method.DeclaringType == typeof(DatabaseRank) ? Function("DENSE_RANK() OVER ", Function("ORDER BY ", arguments[0])) : null;
    }

    private SqlFunctionExpression Function(string name, SqlExpression argument) =>
        new(name, [argument], nullable: false, [false], typeof(long), mappings.FindMapping(typeof(long)));
}
