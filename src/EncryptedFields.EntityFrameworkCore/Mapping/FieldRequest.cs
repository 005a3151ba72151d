using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>
/// How an app asked for a property to be encrypted: by the attribute, by <c>IsEncrypted</c>, or with a generated converter.
/// </summary>
/// <param name="Member">The field, as <c>Type.Property</c>.</param>
/// <param name="Owner">The class that declares the property, or the name of the entity if no class does.</param>
/// <param name="Options">The field's options.</param>
/// <param name="Declaration">The attribute's property, if there is one.</param>
/// <param name="AssignedConverter">A converter of ours that the app gave to <c>HasConversion</c>.</param>
internal sealed record FieldRequest(
    string Member,
    object Owner,
    EncryptedFieldOptions Options,
    Declaration? Declaration,
    ValueConverter? AssignedConverter
)
{
    /// <summary>Whether it is a bound partial property, whose generated holder is mapped in its place.</summary>
    public bool HasHolder => Options is { BindTo: not null, KeyPer: null } && Declaration?.Holder is not null;

    /// <summary>Null for a plain property.</summary>
    public static FieldRequest? Find(IMutableProperty property)
    {
        var declaration = Declaration.Find(property.DeclaringType.ClrType, property.Name);
        var fluent = property.FindAnnotation(Annotations.Requested);
        var assigned = FieldColumn.Of(property.GetValueConverter());
        if (declaration is null && fluent is null && assigned is null)
        {
            return null;
        }

        var owner = declaration?.Owner ?? DeclaringClass(property);
        var ownerName = owner is null ? property.DeclaringType.ShortName().Split('<')[0] : TypeNames.WithoutArity(owner);
        var member = $"{ownerName}.{property.Name}";
        var fluentOptions = fluent?.Value as EncryptedFieldOptions;
        if (declaration is not null && fluentOptions is not null)
        {
            throw MappingErrors.Refuse(member, "both [Encrypted] and IsEncrypted give its options. Keep them in one place");
        }

        var options = assigned?.Field.Options ?? declaration?.Options ?? fluentOptions ?? new();
        var converter = assigned is null ? null : property.GetValueConverter();
        return new FieldRequest(member, (object?)owner ?? property.DeclaringType.Name, options, declaration, converter);
    }

    private static Type? DeclaringClass(IMutableProperty property) =>
        property.IsIndexerProperty() ? null : property.PropertyInfo?.DeclaringType;
}
