using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Commits;

/// <summary>
/// A writer's half of the rule that nothing is committed under a retired key. The check comes after the statements have taken
/// their locks, and before the commit. A retirement that began too late for it to see will find those locks, and wait.
/// </summary>
internal static class KeyCheck
{
    /// <summary>Raw keys never change, and on a database that we do not know retiring cannot wait for anyone.</summary>
    public static bool AppliesTo(DbContext context, Keyring keyring) =>
        keyring.CanChange && Providers.KindOf(context) != DatabaseKind.Other;

    /// <param name="sql">The transaction that wrote.</param>
    /// <param name="keyring">The keyring that it wrote with.</param>
    /// <param name="used">The keyring's view from before the first value was encrypted.</param>
    /// <exception cref="KeysChangedException">The transaction must not commit what it wrote.</exception>
    /// <exception cref="KeyringException">Nor must it, and the keyring may no longer write.</exception>
    public static async Task BeforeCommit(DirectSql sql, Keyring keyring, KeyView used)
    {
        var recorded = await new RotationTable(sql, keyring).Follow(isWriter: true).ConfigureAwait(false);
        if (!keyring.MayCommit(used, recorded))
        {
            throw new KeysChangedException();
        }
    }

    /// <summary>A process can pause between making a search and sending it, until the rows have moved to a key that it lacks.</summary>
    public static void AfterSearch(Keyring keyring, KeyView used)
    {
        if (!keyring.SearchedEveryWriter(used))
        {
            throw new EncryptedQueryException(
                "The keys were rotated while this search was under way, so it may have missed rows. Run it again."
            );
        }
    }

    /// <summary>A search with a stale keyring would miss the rows under keys that it lacks.</summary>
    public static async ValueTask BeforeSearch(DbContext context, Keyring keyring, bool async, CancellationToken cancellationToken)
    {
        if (keyring.StoredId is not null && AppliesTo(context, keyring))
        {
            var sql = new DirectSql(context, async, cancellationToken);
            await new RotationTable(sql, keyring).Follow(isWriter: false).ConfigureAwait(false);
        }
    }
}
