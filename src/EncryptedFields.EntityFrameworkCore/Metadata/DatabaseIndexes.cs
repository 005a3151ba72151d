namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>Edits the database indexes that an app has declared.</summary>
internal static class DatabaseIndexes
{
    /// <summary>The indexes that a property is in. A member of a complex type can be in none.</summary>
    public static List<IMutableIndex> Containing(IMutableProperty property) =>
        property.DeclaringType is IMutableEntityType ? [.. property.GetContainingIndexes()] : [];

    /// <summary>Replaces a property in an index, keeping the index's name, uniqueness, order and filter.</summary>
    public static IMutableIndex Move(IMutableIndex index, IMutableProperty from, IMutableProperty to)
    {
        var entity = index.DeclaringEntityType;
        var properties = index.Properties.Select(property => property == from ? to : property).ToList();
        var annotations = ((IConventionIndex)index)
            .GetAnnotations()
            .Where(annotation => annotation.GetConfigurationSource() != ConfigurationSource.Convention)
            .ToList();
        entity.RemoveIndex(index);
        var moved = index.Name is null ? entity.AddIndex(properties) : entity.AddIndex(properties, index.Name);
        moved.IsUnique = index.IsUnique;
        moved.IsDescending = index.IsDescending;
        annotations.ForEach(annotation => moved.SetAnnotation(annotation.Name, annotation.Value));
        return moved;
    }
}
