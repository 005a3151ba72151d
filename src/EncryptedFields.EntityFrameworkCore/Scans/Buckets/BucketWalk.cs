using EncryptedFields.Buckets;
using EncryptedFields.EntityFrameworkCore.Readiness;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Reads a source a few buckets at a time, in the order of a sort, until the sort has enough for its page.</summary>
internal sealed class BucketWalk(BucketColumn column, BucketList list, ValueOrder order, ListParameters lists)
{
    private const string BucketsParameter = "scan_page_buckets";
    private const string NullParameter = "scan_page_null";
    private const int MostBuckets = 1000;

    public Requirement Requirement => column.Requirement;

    /// <summary>Keeps the source's query to one batch of buckets.</summary>
    public Expression Condition =>
        Expression.OrElse(Expression.AndAlso(Conditions.IsSet(NullParameter), column.IsNull), column.IsIn(BucketsParameter, lists));

    /// <summary>Null unless the first key of a sort is a field whose buckets follow its order.</summary>
    public static BucketWalk? TryPlan(ScanPlanner planner, Source source, SortKey first, ValueOrder order) =>
        order.Culture is null && BucketColumn.Match(planner, source, first.Value) is { } column
            ? new BucketWalk(column, new BucketList(source, column, planner.Settings, isNarrowed: true), order, planner.Lists)
            : null;

    /// <param name="run">The run.</param>
    /// <param name="shortfall">See <see cref="Sink.Shortfall"/>.</param>
    /// <param name="read">Reads the batch that some parameters name.</param>
    /// <returns>False if there are too many buckets to go by, and nothing was read.</returns>
    public async Task<bool> TryWalk(ScanRun run, Func<long> shortfall, Func<Dictionary<string, object?>, Task> read)
    {
        if (await list.Read(run).ConfigureAwait(false) is not { } counts)
        {
            return false;
        }

        Task Read(List<Bucket>? batch) =>
            read(
                new() { [NullParameter] = Conditions.Setting(batch is null), [BucketsParameter] = column.Stored(run.Keyring, batch ?? []) }
            );

        // A mark may belong anywhere in the order, so it is read in any case, and does not count towards the page.
        var wanted = shortfall();
        var readsNullFirst = column.HasMarks || !order.PutsNullsLast;
        await (readsNullFirst ? Read(null) : Task.CompletedTask).ConfigureAwait(false);
        var marks = column.HasMarks ? wanted - shortfall() : 0;

        var left = new Queue<KeyValuePair<Bucket, long>>(counts.OrderBy(bucket => (object?)bucket.Key.Text ?? bucket.Key.Number, order));
        var rowsRead = 0L;
        while (left.Count > 0 && shortfall() + marks > 0)
        {
            // Where conditions reject most rows, each batch is as large as all before it.
            var (batch, rows) = NextBatch(left, Math.Max(shortfall() + marks, rowsRead));
            rowsRead += rows;
            await Read(batch).ConfigureAwait(false);
        }

        await (!readsNullFirst && shortfall() > 0 ? Read(null) : Task.CompletedTask).ConfigureAwait(false);
        return true;
    }

    private static (List<Bucket> Batch, long Rows) NextBatch(Queue<KeyValuePair<Bucket, long>> left, long wanted)
    {
        var (batch, rows) = (new List<Bucket>(), 0L);
        while (rows < wanted && batch.Count < MostBuckets && left.TryDequeue(out var next))
        {
            batch.Add(next.Key);
            rows += next.Value;
        }

        return (batch, rows);
    }
}
