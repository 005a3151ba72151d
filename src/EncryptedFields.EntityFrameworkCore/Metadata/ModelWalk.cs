namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>Ways through a model, mutable or not, that include complex types.</summary>
internal static class ModelWalk
{
    public static IEnumerable<IReadOnlyTypeBase> AllTypes(this IReadOnlyModel model) => model.GetEntityTypes().SelectMany(WithComplexTypes);

    /// <summary>The complex properties that lead from the entity to a property, outermost first.</summary>
    public static List<IReadOnlyComplexProperty> ComplexPath(this IReadOnlyPropertyBase property)
    {
        var path = new List<IReadOnlyComplexProperty>();
        for (var type = property.DeclaringType; type is IReadOnlyComplexType complex; type = complex.ComplexProperty.DeclaringType)
        {
            path.Insert(0, complex.ComplexProperty);
        }

        return path;
    }

    private static IEnumerable<IReadOnlyTypeBase> WithComplexTypes(IReadOnlyTypeBase type) =>
        type.GetDeclaredComplexProperties().SelectMany(complex => WithComplexTypes(complex.ComplexType)).Prepend(type);

    /// <summary>The base of the hierarchy that an entity is in, or that owns it.</summary>
    public static IEntityType AggregateRoot(this IEntityType entity) =>
        entity.FindOwnership() is { } ownership ? ownership.PrincipalEntityType.AggregateRoot() : entity.GetRootType();
}
