namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>Edits the database indexes that an app has declared.</summary>
internal static class DatabaseIndexes
{
    /// <summary>The indexes that a property is in. A member of a complex type can be in none.</summary>
    public static List<IMutableIndex> Containing(IMutableProperty property) =>
        property.DeclaringType is IMutableEntityType ? [.. property.GetContainingIndexes()] : [];

    /// <summary>Replaces a property in an index, keeping the index's name, uniqueness, order and filter.</summary>
    public static void Move(IMutableIndex index, IMutableProperty from, IMutableProperty to) => Remake(index, from, to, copySuffix: null);

    /// <summary>The same, but the index stays too. Any name that the app gave it gets a suffix in the copy.</summary>
    public static IMutableIndex Copy(IMutableIndex index, IMutableProperty from, IMutableProperty to, string suffix) =>
        Remake(index, from, to, suffix);

    private static IMutableIndex Remake(IMutableIndex index, IMutableProperty from, IMutableProperty to, string? copySuffix)
    {
        var entity = index.DeclaringEntityType;
        var properties = index.Properties.Select(property => property == from ? to : property).ToList();
        var annotations = ((IConventionIndex)index)
            .GetAnnotations()
            .Where(annotation => annotation.GetConfigurationSource() != ConfigurationSource.Convention)
            .ToList();
        if (copySuffix is null)
        {
            entity.RemoveIndex(index);
        }

        var made = index.Name is null ? entity.AddIndex(properties) : entity.AddIndex(properties, index.Name + copySuffix);
        made.IsUnique = index.IsUnique;
        made.IsDescending = index.IsDescending;
        foreach (var annotation in annotations)
        {
            var isName = annotation is { Name: RelationalAnnotationNames.Name, Value: string };
            made.SetAnnotation(annotation.Name, isName ? annotation.Value + copySuffix : annotation.Value);
        }

        return made;
    }
}
