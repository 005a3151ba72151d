using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Rows;

namespace EncryptedFields.EntityFrameworkCore.Owners;

/// <summary>Finds the properties that name owners, and refuses a model in which a row could lose track of its own.</summary>
internal static class OwnerMapping
{
    public static void MarkColumns(IMutableModel model)
    {
        var kinds = new Dictionary<string, OwnerColumn>();
        foreach (var property in model.AllTypes().Cast<IMutableTypeBase>().SelectMany(type => type.GetDeclaredProperties()))
        {
            if (property.PropertyInfo?.GetCustomAttribute<KeyOwnerAttribute>(inherit: true) is { } marked)
            {
                property[Annotations.KeyOwner] ??= Describe(property, marked.Kind, marked.Within);
            }

            if (OwnerColumn.Of(property) is { } column)
            {
                kinds.TryAdd(column.Kind, column);
                if (FindFault(column, kinds[column.Kind]) is { } fault)
                {
                    throw Refuse(property, fault);
                }
            }
        }
    }

    public static string Describe(IReadOnlyProperty property, string kind, string? within) =>
        OptionRules.IsKind(kind) && (within is null || OptionRules.IsKind(within))
            ? OwnerColumn.Describe(kind, within)
            : throw Refuse(property, $"a kind is {OptionRules.KindRule}. Correct it");

    /// <summary>Checks that a field's rows name their owner, and every owner that it is within.</summary>
    public static void Check(IMutableProperty property, string member, string kind)
    {
        var entity = property.DeclaringType.ContainingEntityType;
        var path = OwnerColumn.PathTo(entity, kind);
        if ((path.Count == 0 ? kind : path[0].Within) is { } missing)
        {
            var remedy = entity.IsOwned() ? "Map it as a complex type, or give it" : "Give it";
            throw MappingErrors.Refuse(
                member,
                path.Exists(column => column.Kind == missing)
                    ? "its owners are within each other. Remove a Within"
                    : $"no property of {entity.ShortName()} says which {missing} a row belongs to. {remedy} one with "
                        + $"[KeyOwner(\"{missing}\")]"
            );
        }

        foreach (var owner in path.Select(column => column.Property))
        {
            if ((BindingRules.FindFault(owner, property, hasHolder: false) ?? FindFaultOfUpdates(owner, entity)) is { } fault)
            {
                throw MappingErrors.Refuse(member, $"its owner is in {owner.Name}, which {fault}");
            }
        }
    }

    private static string? FindFault(OwnerColumn column, OwnerColumn first)
    {
        var property = column.Property;
        var other = $"{first.Property.DeclaringType.ShortName()}.{first.Property.Name}";
        return column switch
        {
            _ when property.DeclaringType is not IReadOnlyEntityType => "it is in a complex type. Move it to the entity",
            _ when property.DeclaringType.GetProperties().Count(sibling => OwnerColumn.Of(sibling)?.Kind == column.Kind) > 1 =>
                $"another property names the row's {column.Kind} too. Keep one, or give them different kinds",
            _ when property.FindAnnotation(Annotations.Requested) is not null
                    || Declaration.Find(property.DeclaringType.ClrType, property.Name) is not null =>
                "it is encrypted. Name owners by ids that are no secret",
            _ when IdTypeOf(property) is null => "it is no signed integer, Guid or string, and has no conversion to one. Use such a type",
            _ when IdTypeOf(property) != IdTypeOf(first.Property) => $"{other} gives a {column.Kind} another type of id. Use one type",
            _ when column.Within != first.Within => $"it and {other} disagree on what a {column.Kind} is within. Give both one Within",
            _ when property.ValueGenerated.HasFlag(ValueGenerated.OnUpdate)
                    || Annotations.Has(property, RelationalAnnotationNames.ComputedColumnSql) =>
                "the database can change it, which would strand the row's values. Set it in code",
            _ when property.GetContainingForeignKeys().Any(key => key.DeleteBehavior == DeleteBehavior.SetNull) =>
                "DeleteBehavior.SetNull would have the database clear it, which would strand the row's values. Use Cascade or Restrict",
            _ => null,
        };
    }

    private static string? FindFaultOfUpdates(IReadOnlyProperty owner, IReadOnlyEntityType entity) =>
        !owner.IsPrimaryKey() && entity.GetDerivedTypesInclusive().Any(type => type.GetUpdateStoredProcedure() is not null)
            ? "a stored procedure could change, or pass over. Let EF Core write the update, or make it part of the primary key"
            : null;

    private static Type? IdTypeOf(IReadOnlyProperty property) =>
        OwnerColumn.IdTypeOf(property.ClrType) ?? OwnerColumn.IdTypeOf(BindingRules.ConverterOf(property)?.ProviderClrType);

    private static FieldConfigurationException Refuse(IReadOnlyProperty property, string why) =>
        new($"{property.DeclaringType.ShortName()}.{property.Name} cannot name an owner: {why}.");
}
