namespace EncryptedFields;

/// <summary>
/// Where the owners' keys are kept, one row for each owner. Derive from it to use your own storage. It must be safe across threads,
/// show every saved row to every server at once, and take no part in the app's transactions.
/// </summary>
public abstract class OwnerKeyStore
{
    /// <summary>What messages call the store. It must hold no secret.</summary>
    public abstract string Location { get; }

    /// <summary>A store for tests, which loses its keys when the process ends.</summary>
    public static OwnerKeyStore InMemory() => new MemoryOwnerKeyStore();

    /// <summary>Makes whatever holds the rows, if it is not there. Only <see cref="OwnerKeys.Create"/> calls this.</summary>
    public virtual void Prepare() { }

    /// <summary>The rows that a query asks for, in the ordinal order of their ids.</summary>
    public abstract IReadOnlyList<OwnerKeyRow> Find(OwnerKeyQuery query);

    /// <summary>
    /// Writes each row that directly follows the stored one, atomically and durably, and passes over any other. Version 1 follows
    /// no row, so it is added unless a row has its <see cref="OwnerKeyRow.Owner"/>. A later version replaces the row that has its
    /// id and the version before. The caller reads the rows again to see what became of them.
    /// </summary>
    public abstract void Save(IReadOnlyList<OwnerKeyRow> rows);

    /// <summary>The number of rows for each <see cref="OwnerKeyRow.Key"/>.</summary>
    public abstract IReadOnlyDictionary<string, long> CountByKey();

    /// <inheritdoc cref="Find"/>
    public virtual Task<IReadOnlyList<OwnerKeyRow>> FindAsync(OwnerKeyQuery query, CancellationToken cancellationToken) =>
        Task.FromResult(Find(query));

    /// <inheritdoc cref="Save"/>
    public virtual Task SaveAsync(IReadOnlyList<OwnerKeyRow> rows, CancellationToken cancellationToken)
    {
        Save(rows);
        return Task.CompletedTask;
    }

    /// <inheritdoc cref="CountByKey"/>
    public virtual Task<IReadOnlyDictionary<string, long>> CountByKeyAsync(CancellationToken cancellationToken) =>
        Task.FromResult(CountByKey());
}
