using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Bulk;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Turns entities into the rows that a bulk loader needs.</summary>
public static class EncryptedFieldsBulkExtensions
{
    /// <summary>
    /// Streams what <c>SaveChanges</c> would insert into the entities' table: ciphertexts, indexes, buckets and the plain columns. Nothing
    /// is tracked, and no interceptor runs. Give the rows to a loader inside <see cref="StoredRows.LoadAsync"/>.
    /// </summary>
    /// <param name="context">The model and the keys. A query that yields the entities must run on another context.</param>
    /// <param name="entities">They are enumerated once, up to 500 ahead of the reader. The first 500 are taken at once.</param>
    /// <exception cref="FieldConfigurationException">The rows of one table cannot hold entities of this type.</exception>
    /// <exception cref="EncryptionException">An entity is refused, as when a value is bound to a key that is not known yet.</exception>
    public static StoredRows AsStoredRows<TEntity>(this DbContext context, IEnumerable<TEntity> entities)
        where TEntity : class
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentNullException.ThrowIfNull(entities);
        return new StoredRows(RowPages.Open(context, typeof(TEntity), EntitySource.Of(entities), Call.Sync).Finish());
    }

    /// <summary>
    /// As <see cref="AsStoredRows"/>, for entities that arrive asynchronously. The rows must be read with <c>ReadAsync</c>.
    /// </summary>
    public static async Task<StoredRows> AsStoredRowsAsync<TEntity>(
        this DbContext context,
        IAsyncEnumerable<TEntity> entities,
        CancellationToken cancellationToken = default
    )
        where TEntity : class
    {
        ArgumentNullException.ThrowIfNull(context);
        ArgumentNullException.ThrowIfNull(entities);
        var source = EntitySource.Of(entities, cancellationToken);
        return new StoredRows(await RowPages.Open(context, typeof(TEntity), source, Call.Async(cancellationToken)).ConfigureAwait(false));
    }
}
