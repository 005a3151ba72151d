using EncryptedFields.Buckets;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Asks the database which buckets a source's rows are in, and how many each has.</summary>
/// <param name="source">The source.</param>
/// <param name="column">Its buckets.</param>
/// <param name="settings">The query's settings.</param>
/// <param name="isNarrowed">Whether the source's narrowings apply, which they cannot while they are being worked out.</param>
internal sealed class BucketList(Source source, BucketColumn column, StatementSettings settings, bool isNarrowed)
{
    private const int MostBuckets = 100_000;

    // The source is not finished when this is planned.
    private readonly Lazy<Statement> _statement = new(() =>
        new Statement(source.Matching(isNarrowed).CountBy(column.Value), settings.ForDeciding, [column.Requirement])
    );

    /// <summary>Null if there are too many buckets to go by.</summary>
    public async Task<Dictionary<Bucket, long>?> Read(ScanRun run)
    {
        var counts = new Dictionary<Bucket, long>();
        bool Add(object?[] row)
        {
            if (row is [string stored, long count])
            {
                var bucket = column.Scheme.TryOpen(run.Keyring, stored, out var opened) ? opened : throw Unreadable();
                counts[bucket] = counts.GetValueOrDefault(bucket) + count;
            }

            return counts.Count <= MostBuckets;
        }

        return await _statement.Value.Read(run, Add).ConfigureAwait(false) ? counts : null;
    }

    private EncryptedQueryException Unreadable() =>
        Refusals.Refuse(
            column.Property.Field,
            "a scan goes by its buckets, and one of them is damaged or out of date. Call db.Database.ReencryptAsync()"
        );
}
