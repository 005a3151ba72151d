using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Counts a database's values by their headers.</summary>
internal static class Census
{
    public static async Task<EncryptionStatus> Take(KeyScope scope, ReencryptionOptions options, CancellationToken cancellationToken)
    {
        var fields = await CountFields(scope, options, cancellationToken).ConfigureAwait(false);
        if (!options.TakesInKeyStore || IOwnerOption.Find(scope.Context) is not { } owners)
        {
            return new EncryptionStatus(fields) { IsLimited = options.IsLimited };
        }

        var counts = await new StoreUpkeep(owners.Rows, cancellationToken).CountByKey().ConfigureAwait(false);
        return new EncryptionStatus(fields)
        {
            KeyStoreRowsByKey = counts,
            IsKeyStoreUpToDate = counts.Keys.All(key => key == owners.Rows.Keyring.PrimaryKeyId),
        };
    }

    public static async Task<List<FieldStatus>> CountFields(
        KeyScope scope,
        ReencryptionOptions options,
        CancellationToken cancellationToken
    )
    {
        var fields = new List<FieldStatus>();
        var limits = new RowLimits(scope.Context, options);
        var strategy = scope.Context.Database.CreateExecutionStrategy();
        foreach (var site in ColumnSite.Distinct(limits.Properties()))
        {
            var limit = limits.For(site.Table, [site]);
            fields.Add(await strategy.ExecuteAsync(token => Count(scope, site, limit, token), cancellationToken).ConfigureAwait(false));
        }

        return fields;
    }

    private static async Task<FieldStatus> Count(KeyScope scope, ColumnSite site, RowLimit? limit, CancellationToken cancellationToken)
    {
        var tally = new SiteTally(scope, site);
        var scan = new HeaderScan(new RawSql(scope.Context), site, whole: tally.NeedsWholeValues) { Limit = limit };
        await scan.Run(tally.Add, async: true, cancellationToken).ConfigureAwait(false);
        return tally.Status;
    }
}
