using System.Data;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Runs the queries of a scan in a transaction of its own, where the app has none.</summary>
internal static class OwnTransaction
{
    /// <summary>Gives all the queries one snapshot, if that costs writers nothing. The work is told whether it has one.</summary>
    public static Task<T> ForReading<T>(ScanRequest request, Func<bool, Task<T>> work)
    {
        var database = Providers.KindOf(request.Context);
        if (database is DatabaseKind.Other or DatabaseKind.SqlServer)
        {
            return work(false);
        }

        var sql = request.Sql;
        return sql.KeepingOpen(() =>
            sql.IsInTransaction ? work(false)
            : database == DatabaseKind.Sqlite ? InSavepoint(sql, () => work(true))
            : sql.InOwnTransaction(IsolationLevel.RepeatableRead, () => work(true))
        );
    }

    // A transaction that EF Core begins on SQLite takes the write lock at once. A savepoint by itself begins one that does not.
    private static async Task<T> InSavepoint<T>(DirectSql sql, Func<Task<T>> work)
    {
        await sql.Run("SAVEPOINT __EncryptedFieldsScan").ConfigureAwait(false);
        try
        {
            return await work().ConfigureAwait(false);
        }
        finally
        {
            await (sql with { CancellationToken = default }).Run("RELEASE __EncryptedFieldsScan").ConfigureAwait(false);
        }
    }
}
