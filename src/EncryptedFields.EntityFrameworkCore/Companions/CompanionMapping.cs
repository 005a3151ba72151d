using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>Adds the companion columns of a property to the model, each with a database index.</summary>
internal static class CompanionMapping
{
    public static void Map(IMutableProperty property, FieldColumn column, KeptIndexes indexes)
    {
        foreach (var kind in CompanionKind.All.Where(kind => kind.IsWantedBy(column.Field)))
        {
            var companion = AddColumn(property, column, kind);
            property.SetAnnotation(Annotations.Companion(kind.Suffix), companion.Name);
            RefuseUniqueIndex(column.Field, companion, kind);
            IndexCompanion(companion, kind.StandsForValue ? indexes.MoveTo(companion, property, column.Field) : []);
        }

        if (!column.Field.Options.Deterministic && !DatabaseIndexes.Containing(property).TrueForAll(KeptIndexes.IsKept))
        {
            throw MappingErrors.Refuse(
                column.Field.Member,
                "it has a database index, and equal values have different ciphertexts. Set Searchable = true, or remove the index"
            );
        }
    }

    /// <summary>The companions that <see cref="Map"/> gave a property.</summary>
    public static IEnumerable<(CompanionKind Kind, IReadOnlyProperty Property)> Find(IReadOnlyProperty property)
    {
        foreach (var kind in CompanionKind.All)
        {
            if (property[Annotations.Companion(kind.Suffix)] is string name)
            {
                yield return (kind, property.DeclaringType.ContainingEntityType.GetProperty(name));
            }
        }
    }

    private static void RefuseUniqueIndex(EncryptedField field, IMutableProperty companion, CompanionKind kind)
    {
        if (!kind.StandsForValue && DatabaseIndexes.Containing(companion).Exists(index => index.IsUnique))
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"{companion.Name} is in a unique index, and different values share a {kind.Noun}. "
                    + "Set Searchable = true, and put the unique index on the property itself"
            );
        }
    }

    private static void IndexCompanion(IMutableProperty companion, List<IMutableIndex> moved)
    {
        var entity = (IMutableEntityType)companion.DeclaringType;
        var canBeIndexed = !entity.IsMappedToJson() && !entity.IsKeyless;
        if (canBeIndexed && entity.FindIndex(companion) is null && !moved.Exists(index => index.Properties[0] == companion))
        {
            entity.AddIndex(companion);
        }
    }

    // EF Core allows no shadow property in a complex type (ModelValidator.cs), so the column always belongs to the entity.
    private static IMutableProperty AddColumn(IMutableProperty property, FieldColumn column, CompanionKind kind)
    {
        var member = column.Field.Member;
        var path = property.ComplexPath();
        if (path.Exists(complex => complex.IsCollection))
        {
            throw MappingErrors.Refuse(
                member,
                $"a complex collection has no place for its {kind.Noun}. Map the collection with OwnsMany, or remove {kind.Option}"
            );
        }

        var entity = property.DeclaringType.ContainingEntityType;
        var name = string.Concat(path.Select(complex => complex.Name + "_")) + column.DeclaredName(property) + kind.Suffix;
        var existing = entity.FindMember(name) ?? entity.FindMembersInHierarchy(name).FirstOrDefault();

        // The app may declare the shadow property itself, to name its column.
        if (existing is not null && (existing.ClrType != typeof(string) || !existing.IsShadowProperty()))
        {
            throw MappingErrors.Refuse(member, $"its {kind.Noun} column is named {name}, as is another member. Rename that member");
        }

        var companion = existing as IMutableProperty ?? entity.AddProperty(name, typeof(string));
        companion.IsNullable = true;
        companion.SetMaxLength(kind.WidthFor(column.Field));
        companion.SetIsUnicode(false);
        companion.SetBeforeSaveBehavior(property.GetBeforeSaveBehavior());
        companion.SetAfterSaveBehavior(property.GetAfterSaveBehavior());

        // Where an entity is split over tables, the companion stays beside its value.
        foreach (var fragment in entity.GetMappingFragments().Where(fragment => property.FindOverrides(fragment.StoreObject) is not null))
        {
            companion.SetColumnName(name, fragment.StoreObject);
        }

        return companion;
    }
}
