using Microsoft.EntityFrameworkCore.Query;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Settings for one query on encrypted fields.</summary>
public static class EncryptedFieldsQueryableExtensions
{
    /// <summary>Sets how many candidates this query may read to decide on its <c>Scannable</c> fields. Past that it throws.</summary>
    public static IQueryable<T> WithScanLimit<T>(this IQueryable<T> source, int limit)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentOutOfRangeException.ThrowIfNegative(limit);
        if (source.Provider is not IAsyncQueryProvider)
        {
            return source;
        }

        var method = new Func<IQueryable<T>, int, IQueryable<T>>(WithScanLimit).Method;
        return source.Provider.CreateQuery<T>(Expression.Call(method, source.Expression, Expression.Constant(limit)));
    }
}
