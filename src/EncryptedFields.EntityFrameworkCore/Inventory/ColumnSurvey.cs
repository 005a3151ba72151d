using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Choices;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Lists a model's columns, in an order that does not depend on how it was configured.</summary>
internal sealed class ColumnSurvey
{
    private readonly List<IProperty> _properties;
    private readonly ILookup<IReadOnlyProperty, AddedColumn> _added;
    private readonly LegacyExtension? _legacy;

    private ColumnSurvey(DbContext context)
    {
        _properties = [.. context.Model.AllTypes().SelectMany(type => type.GetDeclaredProperties()).Cast<IProperty>()];
        _added = _properties.SelectMany(AddedColumn.AllOf).ToLookup(added => added.Property);
        _legacy = LegacyExtension.Of(context);
    }

    public static List<InventoryColumn> Take(DbContext context) =>
        [
            .. new ColumnSurvey(context)
                .Columns()
                .OrderBy(column => column.Table, StringComparer.Ordinal)
                .ThenBy(column => string.Join('\0', column.JsonPath.Prepend(column.Column)), StringComparer.Ordinal)
                .ThenBy(column => column.Property, StringComparer.Ordinal),
        ];

    // An owned type in its owner's table maps the owner's key once more.
    private static bool RepeatsKey(IProperty property, IColumnBase column) =>
        property.IsPrimaryKey()
        && property.GetPrincipals().Any(key => key != property && column.PropertyMappings.Any(mapping => mapping.Property == key));

    private IEnumerable<InventoryColumn> Columns() =>
        from property in _properties
        from place in ColumnSite.PlacesOf(property)
        where !RepeatsKey(property, place.Column)
        select Describe(property, place.Column, place.JsonPath ?? []);

    private InventoryColumn Describe(IProperty property, IColumnBase column, string[] jsonPath)
    {
        var encrypted = EncryptedProperty.Of(property);
        var legacy = encrypted is null ? null : _legacy?.For(encrypted.Field)?.Format;
        var (protection, reason) = encrypted switch
        {
            null => ClassifyPlain(property),
            _ when encrypted.Options.AllowPlaintext || legacy is not null => (ColumnProtection.PartlyEncrypted, null),
            _ => (ColumnProtection.Encrypted, null),
        };
        return new InventoryColumn
        {
            Table = column.Table.SchemaQualifiedName,
            Column = column.Name,
            JsonPath = jsonPath,
            Property = PropertyPath.Of(property),
            Type = TypeNames.Of((encrypted?.ValueType ?? property.ClrType).WithoutNull()),
            Protection = protection,
            Reason = reason,
            Encryption = encrypted is null ? null : FieldSurvey.Take(encrypted, legacy, column.IsNullable || property.IsNullable),
        };
    }

    private (ColumnProtection, string? Reason) ClassifyPlain(IProperty property)
    {
        if (_added[property].FirstOrDefault() is { } added)
        {
            var served = PropertyPath.Of(added.Encrypted);
            return added.Kind is { } kind
                ? (ColumnProtection.Companion, $"The {kind.Noun} of {served}")
                : (ColumnProtection.PlaintextColumn, $"The values of {served} that are not encrypted yet");
        }

        if (PlaintextChoice.Find(property) is { } choice)
        {
            return (ColumnProtection.NotEncrypted, choice.Reason);
        }

        return Exemptions.Find(property) is { } why ? (ColumnProtection.Exempt, why) : (ColumnProtection.Undecided, null);
    }
}
