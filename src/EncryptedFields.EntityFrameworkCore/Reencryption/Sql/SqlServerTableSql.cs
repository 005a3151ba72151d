using System.Data;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>How SQL Server writes limits and locks, and what it may keep from a connection without saying so.</summary>
internal sealed class SqlServerTableSql(DbContext context, TablePlan plan) : TableSql(context, plan)
{
    private const int CountTries = 3;
    private const string Masked =
        "Dynamic data masking applies to it, and the masks would be taken for its values. Run as a user with UNMASK.";

    private Dictionary<string, string?> _textKeys = [];

    protected override string CountOfRows => "COUNT_BIG(*)";

    public override async Task<string?> FindObstacle(CancellationToken cancellationToken)
    {
        _textKeys = await ReadColumns(SqlServerCatalog.TextColumns, cancellationToken).ConfigureAwait(false);
        return await IsMasked(cancellationToken).ConfigureAwait(false) ? Masked : null;
    }

    // No role bypasses a policy here, though a policy may let a user see every row. Only counting shows that.
    public override async Task<bool> HidesRows(CancellationToken cancellationToken)
    {
        if (await IsMasked(cancellationToken).ConfigureAwait(false))
        {
            return true;
        }

        var isUnfiltered = await Scalar(SqlServerCatalog.IsUnfiltered, cancellationToken, Table).ConfigureAwait(false) is 1;
        return !isUnfiltered && !await SeesEveryRow(cancellationToken).ConfigureAwait(false);
    }

    // The locks keep the columns as they are from here to the commit. A mask may have been added before.
    public override async Task<List<Row>> Lock(Page page, CancellationToken cancellationToken)
    {
        var rows = await base.Lock(page, cancellationToken).ConfigureAwait(false);
        return await IsMasked(cancellationToken).ConfigureAwait(false) ? throw new MaskedException() : rows;
    }

    public override bool IsLockConflict(DbException error) => SqlServerErrors.IsLockConflict(error);

    public override bool IsAboutRows(DbException error) => base.IsAboutRows(error) && !SqlServerErrors.IsAboutServer(error);

    // These messages quote the value, which under WritePlaintext is in clear.
    public override string DescribeRefusal(DbException error) =>
        SqlServerErrors.NumberOf(error) switch
        {
            2628 => "A value is too long for its column (error 2628).",
            (2601 or 2627) and var number => $"A value is not unique (error {number}).",
            (245 or 248) and var number => $"A value does not convert to its column's type (error {number}).",
            _ => Describe(error),
        };

    // UPDLOCK makes this a locking read, as READPAST needs, under READ_COMMITTED_SNAPSHOT too. Only row locks can be passed over.
    protected override string Select(string columns, string rest, int limit, bool locks) =>
        $"SELECT TOP({limit}) {columns} FROM {Table} AS t {(locks ? "WITH (UPDLOCK, READPAST, ROWLOCK) " : "")}{rest}";

    protected override string AddKey(DbCommand command, IColumnBase column, object value)
    {
        var name = Add(command, value);
        if (value is string && _textKeys.TryGetValue(column.Name, out var collation))
        {
            // A varchar key sorts otherwise beside an nvarchar parameter. A bare cast would go through the database's code page.
            return collation is null ? name : $"CAST({name} COLLATE {collation} AS varchar(8000))";
        }

        // The default type for a time drops digits.
        if (value is DateTime)
        {
            command.Parameters[name].DbType = DbType.DateTime2;
        }

        return $"CAST({name} AS {column.StoreType})";
    }

    private async Task<bool> IsMasked(CancellationToken cancellationToken)
    {
        var masked = await ReadColumns(SqlServerCatalog.MaskedColumns, cancellationToken).ConfigureAwait(false);
        var read = Plan.Key.Concat(Plan.Columns).Select(column => column.Name).Concat(Plan.Inputs.Select(input => input.Column));
        return masked.ContainsKey(SqlServerCatalog.UnknownColumn) || read.Any(masked.ContainsKey);
    }

    // Rows that are inserted during the count could make up for hidden ones, so the stored number must stand still.
    private async Task<bool> SeesEveryRow(CancellationToken cancellationToken)
    {
        for (var tries = 0; tries < CountTries; tries++)
        {
            if (await StoredRows(cancellationToken).ConfigureAwait(false) is not { } stored)
            {
                return false;
            }

            var seen = await Count(cancellationToken).ConfigureAwait(false);
            if (seen == stored && stored == await StoredRows(cancellationToken).ConfigureAwait(false))
            {
                return true;
            }
        }

        return false;
    }

    private async Task<long?> StoredRows(CancellationToken cancellationToken) =>
        await Scalar(SqlServerCatalog.StoredRows, cancellationToken, Table).ConfigureAwait(false) switch
        {
            null or DBNull => null,
            var rows => Convert.ToInt64(rows, System.Globalization.CultureInfo.InvariantCulture),
        };

    /// <summary>Runs a query that gives a column's name and one fact about it.</summary>
    private async Task<Dictionary<string, string?>> ReadColumns(string sql, CancellationToken cancellationToken)
    {
        using var command = Command(sql);
        Add(command, Table);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        var columns = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            columns[reader.GetString(0)] = reader.GetValue(1) as string;
        }

        return columns;
    }

    /// <summary>Ends the walk as an error of the database would.</summary>
    private sealed class MaskedException() : DbException(Masked);
}
