using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>
/// A converter counts every audited value, but sees no row. These calls follow it in a query's code, and name the row. Their arguments
/// are names, since EF Core refuses other constants in a projection (ShapedQueryCompilingExpressionVisitor.cs).
/// </summary>
internal static class AuditedRows
{
    /// <summary>The same value, with its row named.</summary>
    public static Expression Naming(Expression value, EncryptedProperty property, Expression key) =>
        Expression.Call(
            typeof(AuditedRows),
            nameof(Name),
            [value.Type],
            value,
            Expression.Constant(property.Field.Member),
            Expression.Constant(property.Entity.Name),
            key,
            Expression.Constant(property.Entity.FindPrimaryKey()?.Properties.Count > KeyLength(property.Entity))
        );

    /// <summary>The same value, not counted, for a read that only tests it for null.</summary>
    public static Expression Discounting(Expression value, EncryptedProperty property) =>
        Expression.Call(typeof(AuditedRows), nameof(Discount), [value.Type], value, Expression.Constant(property.Field.Member));

    /// <summary>A row's key as a report has it, or null if the entity has none.</summary>
    public static Expression? KeyOf(IEntityType entity, Func<IProperty, Expression> read) =>
        entity.FindPrimaryKey()?.Properties.Take(KeyLength(entity)).Select(part => read(part).As(typeof(object))).ToArray() switch
        {
            null => null,
            [var only] => only,
            var parts => Expression.NewArrayInit(typeof(object), parts).As(typeof(object)),
        };

    public static T Name<T>(T value, string member, string entity, object? key, bool hasMany)
    {
        if (value is not null && key is not null)
        {
            KeyScope.Current?.Reads?.Of(member).NameRow(entity, key, hasMany);
        }

        return value;
    }

    public static T Discount<T>(T value, string member)
    {
        if (value is not null && KeyScope.Current?.Reads?.Of(member) is { WithoutRow: > 0 } tally)
        {
            tally.WithoutRow--;
        }

        return value;
    }

    // The key of an object in JSON is that of its row, and then its places in arrays.
    private static int KeyLength(IEntityType entity) =>
        entity.IsMappedToJson() ? KeyLength(entity.FindOwnership()!.PrincipalEntityType) : entity.FindPrimaryKey()?.Properties.Count ?? 0;
}
