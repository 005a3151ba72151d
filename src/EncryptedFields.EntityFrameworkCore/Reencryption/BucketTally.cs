using System.Globalization;
using System.Runtime.InteropServices;
using EncryptedFields.Buckets;
using EncryptedFields.EntityFrameworkCore.Companions.Buckets;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Counts the values in each bucket of one site. It opens them, since a bucket has a stored form for each index key.</summary>
internal sealed class BucketTally
{
    private readonly Dictionary<Bucket, long> _counts = [];
    private readonly KeyScope _scope;
    private readonly ColumnSite _site;
    private readonly int _position;

    private BucketTally(KeyScope scope, ColumnSite site, int position) => (_scope, _site, _position) = (scope, site, position);

    /// <summary>Null for a site without buckets.</summary>
    public static BucketTally? For(KeyScope scope, ColumnSite site)
    {
        var position = Array.FindIndex(site.Companions, found => found.Companion.Kind is BucketKind);
        return position < 0 ? null : new BucketTally(scope, site, position);
    }

    public async Task CountInto(FieldStatus status, RowLimit? limit, CancellationToken cancellationToken)
    {
        await Read(new RawSql(_scope.Context), limit, cancellationToken).ConfigureAwait(false);
        status.Buckets = _counts.Count;
        status.LargestBucket = _counts.Values.DefaultIfEmpty().Max();
    }

    private Task Read(RawSql sql, RowLimit? limit, CancellationToken cancellationToken)
    {
        if (_site.Companions[_position].Column is not { } column)
        {
            var documents = new HeaderScan(sql, _site, whole: true) { Limit = limit };
            return documents.Run(group => Add(group.Companions[_position], group.Count), async: true, cancellationToken);
        }

        var (table, bucket) = (sql.Name(_site.Table), sql.Name(column));
        var rows = limit is null ? table : $"{table} WHERE {sql.Add(limit, table)}";
        return sql.Read(
            $"SELECT {bucket}, COUNT(*) FROM {rows} GROUP BY {bucket}",
            row => Add(RawSql.Stored(row, 0) as string, Convert.ToInt64(row.GetValue(1), CultureInfo.InvariantCulture)),
            async: true,
            cancellationToken
        );
    }

    private void Add(string? stored, long count)
    {
        if (stored is not null && _site.Property.Field.Buckets!.TryOpen(_scope.Keyring, stored, out var bucket))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_counts, bucket, out _) += count;
        }
    }
}
