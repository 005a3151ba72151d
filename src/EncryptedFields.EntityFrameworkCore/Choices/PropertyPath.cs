using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Choices;

/// <summary>Names a property from its entity, as <c>Patient.Home.Street</c>, since one class may be mapped in several places.</summary>
internal static class PropertyPath
{
    public static string Of(IReadOnlyProperty property) => $"{Of(property.DeclaringType)}.{DeclaredName(property)}";

    /// <summary>The name of the app's property, also where its holder is mapped in its place.</summary>
    public static string DeclaredName(IReadOnlyProperty property) =>
        property.IsEncrypted() && FieldColumn.Of(property.GetValueConverter() ?? property.FindTypeMapping()?.Converter) is { } column
            ? column.DeclaredName(property)
            : property.Name;

    private static string Of(IReadOnlyTypeBase type)
    {
        if (type is IReadOnlyComplexType { ComplexProperty: var complex })
        {
            return $"{Of(complex.DeclaringType)}.{complex.Name}";
        }

        var navigation = ((IReadOnlyEntityType)type).FindOwnership()?.PrincipalToDependent;
        return navigation is null ? type.ShortName() : $"{Of(navigation.DeclaringEntityType)}.{navigation.Name}";
    }
}
