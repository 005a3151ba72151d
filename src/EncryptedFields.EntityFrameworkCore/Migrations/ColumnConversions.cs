using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>
/// Tells whether a plain column keeps its values when a migration makes it an encrypted one. The database spells each value
/// as text, so only the types whose spelling is known to be read back whole may pass.
/// </summary>
internal static class ColumnConversions
{
    public static bool KeepValues(MappedPlace before, FieldDescription field, DatabaseKind database)
    {
        if (before.Column is null)
        {
            // Only a JSON string can be read as text. A snapshot shows a collection as a string too.
            return !before.Property.IsPrimitiveCollection && JsonForm.ForString(before.Property.FindTypeMapping()) is not null;
        }

        var isBinary = before.StoredType == typeof(byte[]);
        if (field.Binary || isBinary)
        {
            return field.Binary && isBinary;
        }

        var type = StoreType.Parse(before.Column.StoreType).Name;
        if (before.StoredType == typeof(string) || before.StoredType == typeof(char))
        {
            // PostgreSQL drops the spaces at the end of fixed-length text.
            return database != DatabaseKind.PostgreSql || type is not ("character" or "char" or "bpchar");
        }

        return database == DatabaseKind.Sqlite ? type != "blob" : IsSpelledWhole(type, field, database);
    }

    /// <summary>
    /// Whether a class or dictionary was stored by a conversion that is now gone, or by the driver. A snapshot records the
    /// options of neither, and JSON with other member names reads as an empty object.
    /// </summary>
    public static bool HasUnknownSerializer(MappedPlace before, FieldDescription field)
    {
        var isSpelledByEfCore = field.HasType<Uri>() || (before.Property.IsPrimitiveCollection && before.StoredType == typeof(string));
        var isKeptAsWritten = field.HasType<JsonElement>() || field.HasType<JsonDocument>();
        return field.PayloadType == PayloadType.Json && !isSpelledByEfCore && !isKeptAsWritten;
    }

    private static bool IsSpelledWhole(string type, FieldDescription field, DatabaseKind database) =>
        type switch
        {
            "tinyint" or "smallint" or "mediumint" or "int" or "integer" or "bigint" or "int2" or "int4" or "int8" => true,
            "numeric" or "decimal" or "number" or "boolean" or "bool" or "date" or "uuid" or "uniqueidentifier" => true,
            "char" or "varchar" or "character varying" or "text" or "longtext" or "json" or "jsonb" => true,
            "timestamp" or "timestamptz" or "timestamp without time zone" or "timestamp with time zone" => true,
            "datetime2" or "datetimeoffset" or "time without time zone" => true,

            // MySQL's time passes 24 hours, its bit is binary, and its float is cut to six digits. SQL Server cuts a float to
            // six digits too, and a datetime to the minute.
            "time" => database != DatabaseKind.MySql || !field.HasType<TimeSpan>(),
            "bit" => database == DatabaseKind.SqlServer,
            "real" or "float" or "float4" or "float8" => database == DatabaseKind.PostgreSql,
            "double" or "double precision" => database is DatabaseKind.PostgreSql or DatabaseKind.MySql,
            "datetime" => database == DatabaseKind.MySql,
            _ => false,
        };
}
