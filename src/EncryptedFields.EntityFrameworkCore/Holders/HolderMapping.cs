using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>
/// Maps a property with <c>BindTo</c>. A converter cannot see the row, so the column is mapped to the generated holder
/// instead, and the property's own getter decrypts with the row's key.
/// </summary>
internal static class HolderMapping
{
    public static IMutableProperty Map(IMutableProperty property, string member, Declaration? declaration, bool hasConversion)
    {
        if (declaration?.Holder is not { } holderInfo)
        {
            throw MappingErrors.Refuse(member, "BindTo works only in [Encrypted] on a partial property. Declare it so");
        }

        if (hasConversion)
        {
            throw MappingErrors.Refuse(
                member,
                "its accessors encrypt the value itself, so HasConversion cannot apply. Remove HasConversion or BindTo"
            );
        }

        if (property.DeclaringType is not IMutableEntityType entity)
        {
            throw MappingErrors.Refuse(member, "a complex type has no key to bind to. Move the property to the entity, or remove BindTo");
        }

        BindingRules.CheckKeys(entity, member, declaration.Options.BindTo!);
        var holder = entity.AddProperty(holderInfo);
        holder.IsNullable = property.IsNullable;
        holder.SetPropertyAccessMode(PropertyAccessMode.Property);
        holder.SetBeforeSaveBehavior(property.GetBeforeSaveBehavior());
        holder.SetAfterSaveBehavior(property.GetAfterSaveBehavior());
        CopyColumn(property, holder);
        foreach (var index in DatabaseIndexes.Containing(property))
        {
            DatabaseIndexes.Move(index, property, holder);
        }

        entity.RemoveProperty(property);
        entity.AddIgnored(property.Name);
        return holder;
    }

    /// <summary>
    /// Whether two holders have the same value. The setter makes a new holder, so the reference tells, but for an edit in
    /// place.
    /// </summary>
    public static Expression AreSame(Expression left, Expression right)
    {
        var isNull = Expression.ReferenceEqual(left, Expression.Constant(null, left.Type));
        var isEdited = Expression.Property(left, nameof(CompilerServices.EncryptedValue<>.IsEdited));

        // EF Core would write a && (b || c) into a compiled model without its parentheses (LinqToCSharpSyntaxTranslator.cs).
        return Expression.Condition(
            Expression.ReferenceEqual(left, right),
            Expression.OrElse(isNull, Expression.Not(isEdited)),
            Expression.Constant(false)
        );
    }

    private static void CopyColumn(IMutableProperty from, IMutableProperty to)
    {
        foreach (var annotation in from.GetAnnotations().Where(annotation => DescribesColumn(annotation.Name)))
        {
            to.SetAnnotation(annotation.Name, annotation.Value);
        }

        if (from.DeclaringType.IsMappedToJson())
        {
            to.SetJsonPropertyName(from.GetJsonPropertyName());
            return;
        }

        var table = StoreObjectIdentifier.Create(from.DeclaringType, StoreObjectType.Table);
        var nameInTable = table is null ? null : from.GetColumnName(table.Value);
        to.SetColumnName(nameInTable ?? from.GetColumnName());
        foreach (var overrides in from.GetOverrides())
        {
            to.SetColumnName(from.GetColumnName(overrides.StoreObject), overrides.StoreObject);
        }
    }

    // The annotations of EF Core's relational layer and of providers have a prefix. Column names are copied apart.
    private static bool DescribesColumn(string annotation) =>
        annotation switch
        {
            CoreAnnotations.MaxLength or CoreAnnotations.Unicode => true,
            RelationalAnnotationNames.RelationalOverrides or RelationalAnnotationNames.ColumnName => false,
            _ => annotation.Contains(':'),
        };
}
