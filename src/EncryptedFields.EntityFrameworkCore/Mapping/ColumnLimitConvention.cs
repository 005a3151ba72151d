using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>
/// Refuses a table that the database could not create once its encrypted columns are widened. Sizes are counted low, so that
/// a table which can exist is never refused. Nothing is changed, since that would take a migration.
/// </summary>
internal sealed class ColumnLimitConvention(
    IRelationalTypeMappingSource mappings,
    DatabaseKind database,
    bool isMariaDb,
    MappingWarnings warnings
) : IModelFinalizingConvention
{
    private const int MySqlRowBytes = 65_535;
    private const int MySqlKeyBytes = 3_072;
    private const int SqlServerColumnBytes = 8_000;
    private const string MoveIndex = "Set Searchable = true, which moves the index to a short column, or lower its MaxLength";

    public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context)
    {
        var tables =
            from type in modelBuilder.Metadata.AllTypes()
            where !type.IsMappedToJson()
            from property in type.GetDeclaredProperties()
            from table in property.GetMappedStoreObjects(StoreObjectType.Table)
            group property by table;
        foreach (var table in tables.Where(table => table.Any(property => FieldOf(property) is not null)))
        {
            var entities = table.Select(property => property.DeclaringType.ContainingEntityType).Distinct().ToList();
            var columns = table.DistinctBy(property => property.GetColumnName(table.Key)).ToList();
            foreach (var property in columns.Where(property => FieldOf(property) is not null))
            {
                warnings.CheckSql(entities, property.GetColumnName(table.Key)!, FieldOf(property)!);
            }

            if (!entities.Exists(entity => entity.IsTableExcludedFromMigrations()))
            {
                CheckLimits(table.Key, entities, columns);
            }
        }
    }

    private static EncryptedField? FieldOf(IReadOnlyProperty property) => FieldColumn.Of(property.GetValueConverter())?.Field;

    // The MySQL providers create tables in utf8mb4 unless they are told otherwise.
    private static int BytesPerCharacter(IReadOnlyProperty property)
    {
        IReadOnlyAnnotatable[] places = [property, property.DeclaringType.ContainingEntityType.GetRootType(), property.DeclaringType.Model];
        var named = places
            .Select(place => ProviderAnnotations.Find("CharSet", place) ?? ProviderAnnotations.Find("Collation", place))
            .FirstOrDefault(name => name is not null);
        var isInColumnType = property[RelationalAnnotationNames.ColumnType] is string type && type.Trim().Contains(' ');
        return (isInColumnType ? "" : named as string)?.ToLowerInvariant().Split('_')[0] switch
        {
            null or "utf8mb4" => 4,
            "utf8" or "utf8mb3" => 3,
            _ => 1,
        };
    }

    private void CheckLimits(StoreObjectIdentifier table, List<IReadOnlyEntityType> entities, List<IReadOnlyProperty> columns)
    {
        var indexes = entities
            .SelectMany(entity => entity.GetDeclaredIndexes())
            .Where(index => index.Properties.Any(property => FieldOf(property) is not null))
            .ToList();
        foreach (var property in indexes.SelectMany(index => index.Properties).Distinct().Where(property => FieldOf(property) is not null))
        {
            CheckIndexedColumn(property, FieldOf(property)!);
        }

        if (database == DatabaseKind.MySql)
        {
            indexes.ForEach(CheckMySqlKey);
            CheckMySqlRow(table, columns);
        }
    }

    // SQL Server's provider gives a wide column (max), but not one that is indexed (SqlServerTypeMappingSource.cs).
    private void CheckIndexedColumn(IReadOnlyProperty property, EncryptedField field)
    {
        var type = TypeOf(property);
        warnings.CheckWidth(property, field, type);
        if (database == DatabaseKind.SqlServer && type.Size * (type.Name == "nvarchar" ? 2 : 1) > SqlServerColumnBytes)
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"its ciphertext needs a width of {type.Size}, more than SQL Server allows an indexed {type.Name}. {MoveIndex}"
            );
        }
    }

    private void CheckMySqlKey(IReadOnlyIndex index)
    {
        // MariaDB hashes a long unique key, and cuts each part of another to the limit.
        var isShortened =
            (isMariaDb && (index.IsUnique || index.Properties.Count == 1))
            || ProviderAnnotations.Find("IndexPrefixLength", index) is not null;
        var bytes = index.Properties.Sum(MySqlBytes);
        if (bytes > MySqlKeyBytes && !isShortened)
        {
            throw MappingErrors.Refuse(
                Widest(index.Properties).Member,
                $"its ciphertext makes an index key of {bytes} bytes, and the database allows {MySqlKeyBytes}. {MoveIndex}"
            );
        }
    }

    private void CheckMySqlRow(StoreObjectIdentifier table, List<IReadOnlyProperty> columns)
    {
        var bytes = columns.Sum(property => MySqlBytes(property) + MySqlLengthBytes(property));
        if (bytes > MySqlRowBytes)
        {
            var field = Widest(columns);
            throw MappingErrors.Refuse(
                field.Member,
                $"ciphertexts widen a row of {table.Name} to {bytes} bytes, and the database allows {MySqlRowBytes}. "
                    + $"Add HasColumnType(\"{(field.IsBinary ? "longblob" : "longtext")}\"), which is stored outside the row"
            );
        }
    }

    private EncryptedField Widest(IEnumerable<IReadOnlyProperty> columns) =>
        FieldOf(columns.Where(property => FieldOf(property) is not null).MaxBy(MySqlBytes)!)!;

    private long MySqlBytes(IReadOnlyProperty property) =>
        TypeOf(property) switch
        {
            ("varchar", { } size) => (long)size * BytesPerCharacter(property),
            ("char" or "varbinary" or "binary", { } size) => size,
            ("bigint" or "double", _) => 8,
            ("int" or "float", _) => 4,
            _ => 1,
        };

    private int MySqlLengthBytes(IReadOnlyProperty property) =>
        TypeOf(property).Name switch
        {
            "varchar" or "varbinary" => MySqlBytes(property) > byte.MaxValue ? 2 : 1,
            "longtext" or "longblob" => 11,
            _ => 0,
        };

    private StoreType TypeOf(IReadOnlyProperty property) => StoreType.Parse(mappings.FindMapping((IProperty)property)?.StoreType ?? "");
}
