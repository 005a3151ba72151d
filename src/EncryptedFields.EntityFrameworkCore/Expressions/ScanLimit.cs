using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>Takes <c>WithScanLimit</c> out of a query, since EF Core does not know it.</summary>
internal sealed class ScanLimit : ExpressionVisitor
{
    private Expression? _limit;

    /// <param name="query">The app's query.</param>
    /// <param name="limit">The argument of the last call, if there was one.</param>
    public static Expression Remove(Expression query, out Expression? limit)
    {
        var remover = new ScanLimit();
        query = remover.Visit(query);
        limit = remover._limit;
        return query;
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (node.Method.DeclaringType != typeof(EncryptedFieldsQueryableExtensions))
        {
            return base.VisitMethodCall(node);
        }

        _limit ??= node.Arguments[1];
        return Visit(node.Arguments[0]);
    }

    /// <summary>For a context that holds plaintext, and so never scans.</summary>
    internal sealed class Ignoring : IQueryExpressionInterceptor
    {
        public Expression QueryCompilationStarting(Expression queryExpression, QueryExpressionEventData eventData) =>
            Remove(queryExpression, out _);
    }
}
