namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>
/// Questions to SQL Server's catalogue about the table that <c>@p0</c> names. The tables behind a view or a synonym are not
/// traced, so for those any mask or policy in the database counts.
/// </summary>
internal static class SqlServerCatalog
{
    /// <summary>What <see cref="MaskedColumns"/> calls a column that may be behind a view or a synonym.</summary>
    public const string UnknownColumn = "";

    /// <summary>Each text column, with its collation if it is not Unicode.</summary>
    public const string TextColumns =
        "SELECT name, CASE WHEN TYPE_NAME(system_type_id) IN ('char', 'varchar') THEN collation_name END "
        + "FROM sys.columns WHERE object_id = OBJECT_ID(@p0) AND collation_name IS NOT NULL";

    /// <summary>The columns that this user sees masked. Before 2022, UNMASK is only for a database, and is null for a column.</summary>
    public const string MaskedColumns =
        "SELECT name, NULL FROM sys.columns WHERE is_masked = 1 AND object_id = OBJECT_ID(@p0) "
        + $"AND COALESCE(HAS_PERMS_BY_NAME(@p0, 'OBJECT', 'UNMASK', name, 'COLUMN'), {MayUnmaskAll}, 0) = 0 "
        + $"UNION ALL SELECT N'{UnknownColumn}', NULL FROM sys.columns "
        + $"WHERE is_masked = 1 AND {IsNoTable} AND COALESCE({MayUnmaskAll}, 0) = 0";

    /// <summary>1 if no policy filters the table. A user who may not see policies is shown none, which proves nothing.</summary>
    public const string IsUnfiltered =
        $"SELECT CASE WHEN HAS_PERMS_BY_NAME({Database}, 'DATABASE', 'VIEW DEFINITION') = 1 AND NOT EXISTS ("
        + "SELECT 1 FROM sys.security_predicates AS f JOIN sys.security_policies AS p ON p.object_id = f.object_id "
        + $"WHERE p.is_enabled = 1 AND f.predicate_type = 0 AND (f.target_object_id = OBJECT_ID(@p0) OR {IsNoTable})"
        + ") THEN 1 ELSE 0 END";

    /// <summary>How many rows the heap or clustered index holds, whatever a policy shows. Null where that is not kept.</summary>
    public const string StoredRows =
        "SELECT SUM(p.[rows]) FROM sys.partitions AS p JOIN sys.tables AS t ON t.object_id = p.object_id "
        + "WHERE p.object_id = OBJECT_ID(@p0) AND p.index_id IN (0, 1) AND t.is_memory_optimized = 0";

    private const string Database = "QUOTENAME(DB_NAME())";
    private const string MayUnmaskAll = $"HAS_PERMS_BY_NAME({Database}, 'DATABASE', 'UNMASK')";
    private const string IsNoTable = "OBJECTPROPERTY(OBJECT_ID(@p0), 'IsUserTable') = 0";
}
