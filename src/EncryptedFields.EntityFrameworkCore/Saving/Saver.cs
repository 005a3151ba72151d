using EncryptedFields.EntityFrameworkCore.Commits;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Runs a context's saves inside a key scope, and again if the keys are rotated under one.</summary>
internal sealed class Saver(ICurrentDbContext current, Undecorated<IDatabase> provider)
{
    /// <summary>The save under way. Migrations make batches too, and have none.</summary>
    public SaveAttempt? Current { get; private set; }

    public async Task<int> Save(IList<IUpdateEntry> entries, bool async, CancellationToken cancellationToken)
    {
        using var nonces = new NonceBatch();
        for (var number = 1; ; number++)
        {
            var attempt = new SaveAttempt(new KeyScope(current.Context, nonces) { Writes = true }, async, cancellationToken);
            try
            {
                return await Run(attempt, entries).ConfigureAwait(false);
            }
            catch (KeysChangedException) when (number < KeysChangedException.MaxAttempts && !attempt.HasCommitted)
            {
                attempt.GeneratedKeys.TakeBack(entries);
            }
            catch (KeysChangedException error)
            {
                throw new KeyringException(error.Message);
            }
            catch (Exception error) when (WrappedErrors.WrapsOurs(error))
            {
                throw WrappedErrors.Unwrap(error);
            }
        }
    }

    private async Task<int> Run(SaveAttempt attempt, IList<IUpdateEntry> entries)
    {
        var outer = Current;
        Current = attempt;
        try
        {
            using var entered = attempt.Scope.Enter();
            SavePreparation.Run(attempt.Scope, entries);
            await UniqueValues.Align(attempt, entries).ConfigureAwait(false);
            return attempt.Async
                ? await provider.Value.SaveChangesAsync(entries, attempt.CancellationToken).ConfigureAwait(false)
                : provider.Value.SaveChanges(entries);
        }
        finally
        {
            Current = outer;
        }
    }
}
