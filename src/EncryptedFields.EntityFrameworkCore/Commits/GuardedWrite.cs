using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Commits;

/// <summary>Runs statements that write under a key, so that they can be committed only if the <see cref="KeyCheck"/> passes.</summary>
internal sealed class GuardedWrite(KeyScope scope, DirectSql sql, Func<Task> statements)
{
    private const string Savepoint = "__EncryptedFields";

    /// <summary>Whether EF Core rolls the statements back if they throw, as it does in its own transaction or savepoint.</summary>
    public bool IsUndoneByCaller { get; init; }

    public static bool UsesSavepoints(DirectSql sql) =>
        sql.Connection.CurrentTransaction is { SupportsSavepoints: true } && sql.Context.Database.AutoSavepointsEnabled;

    /// <exception cref="KeysChangedException">The statements were undone, and may be made and run again.</exception>
    public Task Run()
    {
        if (!KeyCheck.AppliesTo(scope.Context, scope.Keyring))
        {
            return statements();
        }

        if (!sql.IsInTransaction)
        {
            return InOwnTransaction();
        }

        if (IsUndoneByCaller)
        {
            return LeavingUndoToCaller();
        }

        return UsesSavepoints(sql) ? AfterSavepoint(sql.Connection.CurrentTransaction!) : sql.KeepingOpen(WithoutSavepoint);
    }

    private Task Check() => KeyCheck.BeforeCommit(sql, scope.Keyring, scope.WritingKeys!);

    private async Task RunAndCheck()
    {
        await statements().ConfigureAwait(false);
        await Check().ConfigureAwait(false);
    }

    // EF Core gives the cancelled token to its own rollback (BatchExecutor.cs), which therefore does not happen.
    private async Task LeavingUndoToCaller()
    {
        try
        {
            await RunAndCheck().ConfigureAwait(false);
        }
        catch (Exception) when (sql.CancellationToken.IsCancellationRequested)
        {
            await CheckWhatMayHaveBeenWritten().ConfigureAwait(false);
            throw;
        }
    }

    private async Task InOwnTransaction()
    {
        var token = sql.CancellationToken;
        var transaction = sql.Async
            ? await sql.Connection.BeginTransactionAsync(token).ConfigureAwait(false)
            : sql.Connection.BeginTransaction();
        try
        {
            await RunAndCheck().ConfigureAwait(false);
            await Either(transaction.Commit, () => transaction.CommitAsync(token)).ConfigureAwait(false);
        }
        finally
        {
            await Either(transaction.Dispose, () => transaction.DisposeAsync().AsTask()).ConfigureAwait(false);
        }
    }

    private async Task AfterSavepoint(IDbContextTransaction transaction)
    {
        var token = sql.CancellationToken;
        await Either(() => transaction.CreateSavepoint(Savepoint), () => transaction.CreateSavepointAsync(Savepoint, token))
            .ConfigureAwait(false);
        try
        {
            await RunAndCheck().ConfigureAwait(false);
        }
        catch
        {
            await Undo(() => transaction.RollbackToSavepoint(Savepoint), () => transaction.RollbackToSavepointAsync(Savepoint, default))
                .ConfigureAwait(false);
            throw;
        }

        await Either(() => transaction.ReleaseSavepoint(Savepoint), () => transaction.ReleaseSavepointAsync(Savepoint, token))
            .ConfigureAwait(false);
    }

    // The app could catch an error and commit. So if the keys are not known to be good, its whole transaction must go.
    private async Task<bool> WithoutSavepoint()
    {
        try
        {
            await statements().ConfigureAwait(false);
        }
        catch (Exception error) when (error is not KeysChangedException)
        {
            await CheckWhatMayHaveBeenWritten().ConfigureAwait(false);
            throw;
        }

        try
        {
            await Check().ConfigureAwait(false);
            return true;
        }
        catch (Exception error)
        {
            await RollBackEverything().ConfigureAwait(false);
            if (error is KeysChangedException)
            {
                throw new KeyringException(error.Message);
            }

            throw;
        }
    }

    private async Task CheckWhatMayHaveBeenWritten()
    {
        try
        {
            await KeyCheck.BeforeCommit(sql with { CancellationToken = default }, scope.Keyring, scope.WritingKeys!).ConfigureAwait(false);
        }
        catch (Exception error) when (error is KeysChangedException or KeyringException)
        {
            await RollBackEverything().ConfigureAwait(false);
        }
        catch (Exception error) when (error is DbException or InvalidOperationException)
        {
            // The failure has ended the transaction or the connection, so nothing can be committed.
        }
    }

    // EF Core's own Rollback would forget the transaction, and let the app's next statements commit one by one.
    private Task RollBackEverything()
    {
        if (sql.Connection.CurrentTransaction?.GetDbTransaction() is { } transaction)
        {
            return Undo(transaction.Rollback, () => transaction.RollbackAsync());
        }

        sql.Ambient?.Rollback();
        return Task.CompletedTask;
    }

    private async Task Undo(Action sync, Func<Task> async)
    {
        try
        {
            await Either(sync, async).ConfigureAwait(false);
        }
        catch (Exception error) when (error is DbException or InvalidOperationException)
        {
            // The transaction has ended already, and the error that led here says more.
        }
    }

    private Task Either(Action sync, Func<Task> async)
    {
        if (sql.Async)
        {
            return async();
        }

        sync();
        return Task.CompletedTask;
    }
}
