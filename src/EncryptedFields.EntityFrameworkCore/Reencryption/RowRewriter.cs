namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Works out what a table's rows should hold. It touches no database.</summary>
internal sealed class RowRewriter(TablePlan plan, Reencryptor run)
{
    private readonly Lock _largeRowsTurn = new();
    private readonly SiteRewriter[] _sites = Array.ConvertAll(plan.Sites, site => new SiteRewriter(plan, site, run));

    /// <summary>Loads the keys of a page's owners in one go. Those whose values are to move under their keys get one.</summary>
    public async Task LoadOwners(List<Row> rows, CancellationToken cancellationToken)
    {
        foreach (var site in plan.Sites.Where(site => site.Field.Options.KeyPer is not null))
        {
            var owners = rows.Where(row => site.StoredIn(row) is not null).Select(site.OwnerOf).OfType<KeyOwner>();
            var makesKeys = site.Field.WritesForOwner && !run.Options.DryRun && !run.OnlySweeps;
            var mayLackKey = rows.Exists(row => site.StoredIn(row) is { } stored && !OwnerKeyId.TryReadStored(stored, out _));
            await run
                .Scope.Owners.LoadForWriting(owners.Distinct(), Call.Async(cancellationToken), makesKeys && mayLackKey)
                .ConfigureAwait(false);
        }
    }

    /// <summary>Examines rows until one is found to change.</summary>
    public bool FindsWork(List<Row> rows)
    {
        using var nonces = new NonceBatch();
        return rows.Exists(row => Examine(row, nonces));
    }

    /// <summary>Two threads can share a page, from its two ends.</summary>
    public void Examine(List<Row> rows, bool backwards = false)
    {
        using var nonces = new NonceBatch();
        for (var at = 0; at < rows.Count; at++)
        {
            Examine(rows[backwards ? ^(at + 1) : at], nonces);
        }
    }

    /// <summary>Fills in a row's changes and failures, and says whether it has changes.</summary>
    public bool Examine(Row row, NonceBatch nonces)
    {
        if (!row.TryTake())
        {
            return row.Rewritten is not null;
        }

        if (row.MayBeLargeInClear)
        {
            lock (_largeRowsTurn)
            {
                ExamineSites(row, nonces);
            }
        }
        else
        {
            ExamineSites(row, nonces);
        }

        return row.Rewritten is not null;
    }

    private void ExamineSites(Row row, NonceBatch nonces)
    {
        foreach (var site in _sites)
        {
            site.Examine(row, nonces);
        }
    }
}
