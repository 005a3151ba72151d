using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>How a database spells a plain column's values as text, which the field's codec then reads.</summary>
internal static class DatabaseText
{
    /// <summary>Whether the text of a column type is known to be read back as the same value.</summary>
    public static bool IsWhole(string storeType, Type storedType, FieldDescription field, DatabaseKind database)
    {
        var type = StoreType.Parse(storeType).Name;
        if (storedType == typeof(string) || storedType == typeof(char))
        {
            // PostgreSQL drops the spaces at the end of fixed-length text.
            return database != DatabaseKind.PostgreSql || type is not ("character" or "char" or "bpchar");
        }

        return database == DatabaseKind.Sqlite ? type != "blob" : IsSpelledWhole(type, field, database);
    }

    /// <summary>The SQL for a column as such text.</summary>
    public static string Of(string column, string storeType, DatabaseKind database) =>
        database switch
        {
            DatabaseKind.PostgreSql => OnPostgreSql(column, StoreType.Parse(storeType).Name),

            // A cast would take the connection's collation, which may not mix with a column's.
            DatabaseKind.MySql => $"CONCAT({column})",
            DatabaseKind.SqlServer => $"CAST({column} AS nvarchar(max))",
            _ => $"CAST({column} AS text)",
        };

    // A cast follows the session's DateStyle, TimeZone and extra_float_digits, and these do not.
    private static string OnPostgreSql(string column, string type)
    {
        static string Iso(string time) => $"replace(btrim(CAST(to_json({time}) AS text), '\"'), 'T', ' ')";
        var text = $"CAST({column} AS text)";
        return type switch
        {
            "date" or "timestamp" or "timestamp without time zone" => Iso(column),
            "timestamptz" or "timestamp with time zone" =>
                $"CASE WHEN isfinite({column}) THEN {Iso($"{column} AT TIME ZONE 'UTC'")} || '+00' ELSE {text} END",
            "real" or "float" or "float4" or "float8" or "double precision" =>
                $"CASE WHEN {text} IN ('NaN', 'Infinity', '-Infinity', '-0') THEN {text} "
                    + $"ELSE btrim(to_char({column}, '9.9999999999999999EEEE')) END",
            _ => text,
        };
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
