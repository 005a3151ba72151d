using System.Text.RegularExpressions;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>A column of the table that is loaded.</summary>
internal sealed partial class TableColumn
{
    public TableColumn(IColumn column, int position, ModelFields fields)
    {
        var properties = column.PropertyMappings.Select(mapping => mapping.Property).Distinct().ToList();
        var defaulted = properties.Find(property => property.TryGetDefaultValue(out _));
        Column = column;
        Position = position;
        Default = (defaulted is null ? null : DefaultOf(defaulted)) ?? DBNull.Value;
        IsGenerated = properties.Exists(property => property.GetDefaultValueSql() is not null || IsLeftToDatabase(property));
        IsKey = properties.Exists(property => property.IsKey());
        IsNullable = column.IsNullable || properties.Exists(property => EncryptedProperty.Of(property)?.Plaintext is not null);
        IsShared = properties.Count > 1 && !IsKey;
        IsUnique = column.Table.Indexes.Any(index => index.IsUnique && index.Columns.Contains(column));
        Tied = fields.IsAnyTiedToText ? fields.TiedTo(column)?.Field : null;

        // Only a JSON column has no property.
        Type = properties is [var first, ..]
            ? (first.GetTypeMapping().Converter?.ProviderClrType ?? first.ClrType).WithoutNull()
            : typeof(string);
        TypeName = Facets().Replace(column.StoreType, "");
    }

    public IColumn Column { get; }

    /// <summary>Its place among all of the table's columns.</summary>
    public int Position { get; }

    /// <summary>What the database stores if an insert does not name the column, unless it <see cref="IsGenerated"/>.</summary>
    public object Default { get; }

    public bool IsGenerated { get; }

    public bool IsKey { get; }

    public bool IsNullable { get; }

    public bool IsShared { get; }

    public bool IsUnique { get; }

    /// <summary>A field whose values are tied to the column, in a model that ties any to text.</summary>
    public EncryptedField? Tied { get; }

    public Type Type { get; }

    /// <summary>The database's name for the type, with no length or precision.</summary>
    public string TypeName { get; }

    private static bool IsLeftToDatabase(IProperty property) =>
        property.ValueGenerated.HasFlag(ValueGenerated.OnAdd) && !property.TryGetDefaultValue(out _);

    private static object? DefaultOf(IProperty property)
    {
        property.TryGetDefaultValue(out var value);
        return property.GetTypeMapping().Converter is { } converter ? converter.ConvertToProvider(value) : value;
    }

    [GeneratedRegex(@"\s*\([^)]*\)")]
    private static partial Regex Facets();
}
