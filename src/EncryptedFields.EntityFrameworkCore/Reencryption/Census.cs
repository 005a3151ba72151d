using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Counts a database's values by their headers.</summary>
internal static class Census
{
    public static async Task<EncryptionStatus> Take(KeyScope scope, CancellationToken cancellationToken)
    {
        var fields = new List<FieldStatus>();
        var strategy = scope.Context.Database.CreateExecutionStrategy();
        foreach (var site in ColumnSite.Distinct(ModelFields.Of(scope.Context.Model).All))
        {
            fields.Add(await strategy.ExecuteAsync(token => Count(scope, site, token), cancellationToken).ConfigureAwait(false));
        }

        return new EncryptionStatus(fields);
    }

    private static async Task<FieldStatus> Count(KeyScope scope, ColumnSite site, CancellationToken cancellationToken)
    {
        var tally = new SiteTally(scope, site);
        var scan = new HeaderScan(new RawSql(scope.Context), site, whole: tally.NeedsWholeValues);
        await scan.Run(tally.Add, async: true, cancellationToken).ConfigureAwait(false);
        return tally.Status;
    }
}
