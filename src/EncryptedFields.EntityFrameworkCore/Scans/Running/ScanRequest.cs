using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>One call of a query that needs a scan.</summary>
/// <param name="Context">The app's context.</param>
/// <param name="Parameters">The app's values, with those of the query filters.</param>
/// <param name="Limit">The most candidates that it may read.</param>
/// <param name="IsAsync">Whether the app called an asynchronous method.</param>
/// <param name="CancellationToken">The app's token.</param>
internal sealed record ScanRequest(
    DbContext Context,
    Dictionary<string, object?> Parameters,
    int Limit,
    bool IsAsync,
    CancellationToken CancellationToken
)
{
    public DirectSql Sql => new(Context, IsAsync, CancellationToken);

    /// <summary>Runs a scan again from the start, if the app's execution strategy says so.</summary>
    public Task<T> Retrying<T>(Func<Task<T>> scan) => Context.Database.IsRelational() ? Sql.Retrying(scan) : scan();
}
