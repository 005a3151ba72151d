namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>Where a property's values are in a model that is still being built.</summary>
/// <param name="Table">The table.</param>
/// <param name="Column">The property's column, or the one that holds its JSON.</param>
/// <param name="JsonPath">The names that lead to the value inside the JSON. It is empty for a column of its own.</param>
/// <param name="IsInArray">Whether the path leads through an array.</param>
internal sealed record Location(StoreObjectIdentifier Table, string Column, string[] JsonPath, bool IsInArray)
{
    public bool IsInJson => JsonPath.Length > 0;

    /// <summary>Equal for properties that share their place.</summary>
    public (StoreObjectIdentifier Table, string Path) Key => (Table, string.Join('\0', JsonPath.Prepend(Column)));

    /// <summary>One for each table that the property is mapped to.</summary>
    public static IEnumerable<Location> AllOf(IReadOnlyProperty property) =>
        property.DeclaringType.IsMappedToJson()
            ? InJson(property)
            : property
                .GetMappedStoreObjects(StoreObjectType.Table)
                .Select(table => new Location(table, property.GetColumnName(table)!, [], IsInArray: false));

    private static IEnumerable<Location> InJson(IReadOnlyProperty property)
    {
        var type = property.DeclaringType;
        if (property.GetJsonPropertyName() is not { } member || type.GetContainerColumnName() is not { } column)
        {
            return [];
        }

        List<string> path = [member];
        var isInArray = IsCollection(type);
        while (OwnerOf(type).IsMappedToJson())
        {
            path.Insert(0, JsonNameOf(type));
            type = OwnerOf(type);
            isInArray |= IsCollection(type);
        }

        return StoreObjectIdentifier.Create(OwnerOf(type).ContainingEntityType, StoreObjectType.Table) is { } table
            ? [new Location(table, column, [.. path], isInArray)]
            : [];
    }

    private static IReadOnlyTypeBase OwnerOf(IReadOnlyTypeBase type) =>
        type is IReadOnlyComplexType complex ? complex.ComplexProperty.DeclaringType : OwnershipOf(type).PrincipalEntityType;

    private static bool IsCollection(IReadOnlyTypeBase type) =>
        type is IReadOnlyComplexType complex ? complex.ComplexProperty.IsCollection : !OwnershipOf(type).IsUnique;

    private static string JsonNameOf(IReadOnlyTypeBase type) =>
        type is IReadOnlyComplexType complex
            ? complex.ComplexProperty.GetJsonPropertyName()!
            : ((IReadOnlyEntityType)type).GetJsonPropertyName()!;

    private static IReadOnlyForeignKey OwnershipOf(IReadOnlyTypeBase type) => ((IReadOnlyEntityType)type).FindOwnership()!;
}
