using System.Data;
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

    private AppTransaction Transaction => field ??= new AppTransaction(sql);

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

        return Transaction.HasSavepoints ? Transaction.AfterSavepoint(Savepoint, RunAndCheck) : sql.KeepingOpen(WithoutSavepoint);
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

    private Task<bool> InOwnTransaction() => sql.InOwnTransaction(IsolationLevel.Unspecified, async () =>
        {
            await RunAndCheck().ConfigureAwait(false);
            return true;
        });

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
            await Transaction.RollBackEverything().ConfigureAwait(false);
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
            await Transaction.RollBackEverything().ConfigureAwait(false);
        }
        catch (Exception error) when (error is DbException or InvalidOperationException)
        {
            // The failure has ended the transaction or the connection, so nothing can be committed.
        }
    }
}
