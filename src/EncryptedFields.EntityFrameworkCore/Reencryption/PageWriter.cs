using System.Data;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>What became of the rows in a range.</summary>
internal sealed record Page(KeyRange Range, List<Row> Rows)
{
    public int Updated { get; init; }

    /// <summary>How many rows to lock beyond those that were read, so that inserts into the range do not push its last rows out.</summary>
    public int RoomForInserts { get; init; }

    /// <summary>False if a row was locked by someone else, so that the range must be looked at again.</summary>
    public bool IsWhole { get; init; } = true;

    /// <summary>Whether the database refused the update, so that nothing was written.</summary>
    public bool IsRefused { get; init; }
}

/// <summary>
/// Rewrites one page in one transaction. What it writes comes from rows that it read under a lock, so a concurrent write
/// is never undone, and no old value is sent back to be compared under the column's collation.
/// </summary>
internal sealed class PageWriter(Reencryptor run, TableSql sql, RowRewriter rewriter)
{
    public async Task<Page> Write(Page page, CancellationToken cancellationToken)
    {
        List<Row> rows;
        var transaction = await sql.Connection.BeginTransactionAsync(IsolationLevel.ReadCommitted, cancellationToken).ConfigureAwait(false);
        sql.Transaction = transaction;
        DbException refusal;
        try
        {
            rows = await sql.Lock(page, cancellationToken).ConfigureAwait(false);
            var isWhole = rows.Count == page.Rows.Count && rows.Zip(page.Rows).All(pair => pair.First.HasKeyOf(pair.Second));
            for (var at = 0; isWhole && at < rows.Count; at++)
            {
                // Work done before the lock holds for a row that is still the same.
                rows[at] = rows[at].HasValuesOf(page.Rows[at]) ? page.Rows[at] : rows[at];
            }

            rewriter.Examine(rows);
            var changed = rows.FindAll(row => row.Rewritten is not null);
            try
            {
                await sql.WriteDecrypted(changed, cancellationToken).ConfigureAwait(false);
                var updated = changed.Count == 0 ? 0 : await sql.Update(changed, cancellationToken).ConfigureAwait(false);
                await run.BeforeCommit(transaction, cancellationToken).ConfigureAwait(false);
                await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);
                return new Page(page.Range, isWhole ? rows : page.Rows)
                {
                    Updated = Math.Clamp(updated, 0, changed.Count),
                    IsWhole = isWhole && updated >= changed.Count,
                };
            }
            catch (DbException error) when (sql.IsAboutRows(error) && !cancellationToken.IsCancellationRequested)
            {
                refusal = error;
            }
        }
        finally
        {
            sql.Transaction = null;
            await transaction.DisposeAsync().ConfigureAwait(false);
        }

        if (page.Rows.Count > 1)
        {
            return page with { IsRefused = true };
        }

        rows[0].Fail(await Explain(rows[0], refusal, cancellationToken).ConfigureAwait(false));
        return new Page(page.Range, rows) { IsRefused = true };
    }

    private async Task<ReencryptionFailure> Explain(Row row, DbException refusal, CancellationToken cancellationToken)
    {
        var plan = sql.Plan;
        foreach (var index in ((ITable)plan.Table).Indexes.Where(index => index.IsUnique))
        {
            if (
                Array.Find(plan.Sites, site => ChangesIndex(row, site, index)) is { } unique
                && await sql.FindDuplicate(row, index, cancellationToken).ConfigureAwait(false) is { } key
            )
            {
                var (member, other) = (unique.Field.Member, plan.DescribeKey(key));
                return new(
                    plan.Name,
                    plan.DescribeKey(row.Key),
                    ReencryptionFailureKind.Duplicate,
                    $"{member} must be unique, and the row {other} has the same value. Both still read. Change or delete one, "
                        + "and run again."
                )
                {
                    Field = member,
                    OtherKey = other,
                };
            }
        }

        return new(
            plan.Name,
            plan.DescribeKey(row.Key),
            ReencryptionFailureKind.Refused,
            $"The database refused the update: {sql.DescribeRefusal(refusal)} "
                + "Check the columns' types and widths, constraints and triggers, and run again."
        );
    }

    private bool ChangesIndex(Row row, SitePlan site, ITableIndex index) =>
        site
            .Companions.OfType<int>()
            .Append(site.Value)
            .Any(position => row.Changes(position) && index.Columns.Contains(sql.Plan.Columns[position]));
}
