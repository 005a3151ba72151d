using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.PlaintextColumns;

/// <summary>Refuses a <c>PlaintextColumn</c> that could not be read whole or emptied.</summary>
internal sealed class PlaintextColumnConvention(IRelationalTypeMappingSource mappings, DatabaseKind database) : IModelFinalizingConvention
{
    public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context)
    {
        var properties = modelBuilder.Metadata.AllTypes().SelectMany(type => type.GetDeclaredProperties()).ToList();
        foreach (var property in properties)
        {
            if (PlaintextColumnMapping.Find(property) is not { } plaintext)
            {
                continue;
            }

            var field = FieldColumn.Of(property.GetValueConverter())!.Field;
            CheckType(field, plaintext);
            foreach (var table in property.GetMappedStoreObjects(StoreObjectType.Table))
            {
                CheckNames(field, property, table, properties.FindAll(other => MayShareColumn(property, other)));
            }
        }
    }

    // EF Core gives a sibling's property a column of its own, unless the app has named that.
    private static bool MayShareColumn(IReadOnlyProperty property, IReadOnlyProperty other)
    {
        var (one, two) = (property.DeclaringType.ContainingEntityType, other.DeclaringType.ContainingEntityType);
        var areSiblings = one.GetRootType() == two.GetRootType() && !one.IsAssignableFrom(two) && !two.IsAssignableFrom(one);
        var isNamedByApp = ((IConventionProperty)other).GetColumnNameConfigurationSource() is not (null or ConfigurationSource.Convention);
        return !other.DeclaringType.IsMappedToJson() && (isNamedByApp || !areSiblings);
    }

    private static bool IsNamed(IReadOnlyProperty property, StoreObjectIdentifier table, string? name) =>
        string.Equals(property.GetColumnName(table), name, StringComparison.OrdinalIgnoreCase);

    private static void CheckNames(
        EncryptedField field,
        IReadOnlyProperty property,
        StoreObjectIdentifier table,
        List<IReadOnlyProperty> all
    )
    {
        var name = field.Options.PlaintextColumn;
        if (IsNamed(property, table, name))
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"its own column is '{name}', as is its PlaintextColumn. Name a new column for the ciphertext, "
                    + $"as [Column(\"{name}Encrypted\")] or HasColumnName does, and keep that name afterwards"
            );
        }

        // Siblings may share the pair of columns, but neither column alone.
        var twins = all.FindAll(other => IsNamed(other, table, property.GetColumnName(table)));
        var plaintexts = twins.ConvertAll(PlaintextColumnMapping.Find);
        var stranger = twins.Find(twin => PlaintextColumnMapping.Find(twin) is not { } plaintext || !IsNamed(plaintext, table, name))
            ?? all.Find(other => IsNamed(other, table, name) && !plaintexts.Contains(other));
        if (stranger is not null)
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"{stranger.DeclaringType.DisplayName()}.{stranger.Name} maps only one of its two columns, and would lose values as "
                    + $"they move out of '{name}'. Remove that property, or give it the same column and PlaintextColumn"
            );
        }
    }

    private void CheckType(EncryptedField field, IReadOnlyProperty plaintext)
    {
        var mapping = mappings.FindMapping((IProperty)plaintext);
        var stored = (mapping?.Converter?.ProviderClrType ?? plaintext.ClrType).WithoutNull();
        if (mapping is null || !DatabaseText.IsWhole(mapping.StoreType, stored, FieldDescription.Of(field), database))
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"the database would not spell the {mapping?.StoreType} values of its PlaintextColumn so that they are read back whole. "
                    + "Remove PlaintextColumn, and copy the values to a second property in code"
            );
        }
    }
}
