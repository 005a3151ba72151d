using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>
/// Maps a partial property with <c>BindTo</c>. The column is mapped to its generated holder, and the property's own getter decrypts.
/// </summary>
internal static class HolderMapping
{
    public static IMutableProperty Map(IMutableProperty property, string member, Declaration declaration, bool hasConversion)
    {
        if (hasConversion)
        {
            throw MappingErrors.Refuse(
                member,
                "its accessors encrypt the value itself, so HasConversion cannot apply. Remove partial from it"
            );
        }

        var entity = (IMutableEntityType)property.DeclaringType;
        var holder = entity.AddProperty(declaration.Holder!);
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
