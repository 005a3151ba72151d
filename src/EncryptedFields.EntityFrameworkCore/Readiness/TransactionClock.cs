using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>Knows when a context's transaction began. It may read the rows as they were then, so no later check speaks for it.</summary>
internal sealed class TransactionClock : DbTransactionInterceptor
{
    private (Guid Id, DateTime Began) _last;

    /// <summary>The transaction that a connection is in. One that the app began by itself may be of any age.</summary>
    public (object Id, DateTime Began)? Find(IRelationalConnection connection)
    {
        if (connection.CurrentTransaction?.TransactionId is { } id)
        {
            return (id, id == _last.Id ? _last.Began : DateTime.MinValue);
        }

        var ambient = (connection as ITransactionEnlistmentManager)?.EnlistedTransaction ?? System.Transactions.Transaction.Current;
        return ambient?.TransactionInformation is { } known ? (known.LocalIdentifier, known.CreationTime.ToUniversalTime()) : null;
    }

    public override DbTransaction TransactionStarted(DbConnection connection, TransactionEndEventData eventData, DbTransaction result)
    {
        _last = (eventData.TransactionId, eventData.StartTime.UtcDateTime);
        return result;
    }

    public override ValueTask<DbTransaction> TransactionStartedAsync(
        DbConnection connection,
        TransactionEndEventData eventData,
        DbTransaction result,
        CancellationToken cancellationToken = default
    ) => new(TransactionStarted(connection, eventData, result));
}
