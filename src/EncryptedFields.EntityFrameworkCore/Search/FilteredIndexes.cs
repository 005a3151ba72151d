using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>
/// An index that moves to a companion keeps its filter, such as <c>"Email" IS NOT NULL</c>, and a database uses it only for a
/// condition that implies the filter. Changing the filter would take a migration, so the search says it instead.
/// </summary>
internal static class FilteredIndexes
{
    private static readonly System.Reflection.MethodInfo Compare = typeof(string).GetMethod(
        nameof(string.Compare),
        [typeof(string), typeof(string)]
    )!;

    /// <summary>Narrows a search by a companion to rows that have a value, as every row found does, if an index needs that.</summary>
    public static Expression AndHasValue(Expression found, EncryptedProperty property, Companion companion, Func<Expression> stored)
    {
        var filters = companion.Property.GetContainingIndexes().Select(index => index.GetFilter());
        if (
            !filters.Any(filter =>
                filter is not null && Array.Exists(property.Sites, site => SqlFragments.Mentions(filter, site.Column.Name))
            )
        )
        {
            return found;
        }

        // EF Core would drop a test for null on a required column. A comparison also stays null where the search itself is.
        Expression size = property.Field.IsBinary
            ? Expression.ArrayLength(stored())
            : Expression.Call(Compare, stored(), Expression.Constant(""));
        return Expression.AndAlso(found, Expression.GreaterThan(size, Expression.Constant(0)));
    }
}
