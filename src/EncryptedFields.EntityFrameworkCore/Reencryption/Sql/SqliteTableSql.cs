using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>SQLite has no row locks: a transaction that is to write holds the whole file from its start.</summary>
internal sealed class SqliteTableSql(DbContext context, TablePlan plan) : TableSql(context, plan)
{
    // The pages that were read since anyone else last wrote, which need no second reading under the lock.
    private readonly List<List<Row>> _untouched = [];
    private object? _version;
    private long _changes;

    protected override bool ComparesRows => true;

    public override async Task<List<Row>> Read(KeyRange range, int limit, bool locks, CancellationToken cancellationToken)
    {
        await NoticeWrites(cancellationToken).ConfigureAwait(false);
        var rows = await base.Read(range, limit, locks, cancellationToken).ConfigureAwait(false);
        _untouched.RemoveRange(0, Math.Max(0, _untouched.Count - 1));
        _untouched.AddRange(locks ? [] : [rows]);
        return rows;
    }

    public override async Task<List<Row>> Lock(Page page, CancellationToken cancellationToken)
    {
        await NoticeWrites(cancellationToken).ConfigureAwait(false);
        return _untouched.Remove(page.Rows) ? [.. page.Rows] : await base.Lock(page, cancellationToken).ConfigureAwait(false);
    }

    public override bool IsAboutRows(DbException error) => SqliteErrors.CodeOf(error) == SqliteErrors.Constraint;

    // There is no round trip to save, and one prepared statement is faster than parsing a page of values.
    public override Task<int> Update(List<Row> rows, CancellationToken cancellationToken)
    {
        var changed = Plan.ChangedIn(rows);
        var mayBecomeNull = Array.ConvertAll(changed, Plan.MayBecomeNull);
        var isPlaintext = Array.ConvertAll(changed, Plan.IsPlaintextColumn);
        using var command = Command();
        var setters = string.Join(", ", changed.Select(position => Setter(command, position)));
        command.CommandText = $"UPDATE {Table} AS t SET {setters} WHERE {Compare(command, rows[0].Key, "=")}";

        var parameters = command.Parameters.Cast<DbParameter>().ToArray();
        var updated = 0;
        foreach (var row in rows)
        {
            for (var at = 0; at < changed.Length; at++)
            {
                var isSent = mayBecomeNull[at] || row.Changes(changed[at]);
                parameters[at].Value = isPlaintext[at] ? isSent : (isSent ? row.Rewritten![changed[at]] : null) ?? DBNull.Value;
            }

            for (var at = 0; at < row.Key.Length; at++)
            {
                parameters[changed.Length + at].Value = row.Key[at];
            }

            updated += command.ExecuteNonQuery();
        }

        // These writes are known to lie in this page. A trigger's are not, and will show in the total.
        _changes += updated;
        return Task.FromResult(updated);
    }

    protected override string Select(string columns, string rest, int limit, bool locks) => base.Select(columns, rest, limit, locks: false);

    // A value that does not change is sent as null, and stays. A companion may have to become null, so it is always sent.
    // A plaintext column is only told whether to become empty.
    private string Setter(DbCommand command, int position)
    {
        var (column, value) = (Names.Name(Plan.Columns[position]), Add(command, null));
        if (Plan.IsPlaintextColumn(position))
        {
            return $"{column} = CASE WHEN NOT {value} THEN {column} END";
        }

        return Plan.MayBecomeNull(position) ? $"{column} = {value}" : $"{column} = COALESCE({value}, {column})";
    }

    // The version counts other connections' commits, and the total this one's writes. The walk keeps the connection open.
    private async Task NoticeWrites(CancellationToken cancellationToken)
    {
        var version = await Scalar("PRAGMA data_version", cancellationToken).ConfigureAwait(false);
        var changes = (long)(await Scalar("SELECT total_changes()", cancellationToken).ConfigureAwait(false))!;
        if (!Equals(version, _version) || changes != _changes)
        {
            _untouched.Clear();
        }

        (_version, _changes) = (version, changes);
    }
}
