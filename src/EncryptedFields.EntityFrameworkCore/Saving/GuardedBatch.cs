using EncryptedFields.EntityFrameworkCore.Commits;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// A batch of a save. This is the one place that knows which columns are really written, so it keeps each value with its
/// companions, and has the keys checked before anything is committed under them.
/// </summary>
internal sealed class GuardedBatch(ModificationCommandBatch provider, SaveAttempt attempt) : ModificationCommandBatch
{
    private bool _writesUnderKey;

    public override IReadOnlyList<IReadOnlyModificationCommand> ModificationCommands => provider.ModificationCommands;

    public override bool RequiresTransaction => provider.RequiresTransaction;

    public override bool AreMoreBatchesExpected => provider.AreMoreBatchesExpected;

    public override bool TryAddCommand(IReadOnlyModificationCommand modificationCommand)
    {
        attempt.Scope.EnsureCurrent();
        var command = new RowCommand(modificationCommand, attempt);
        command.KeepCompanionsWithValues();
        if (command.IsEmptyUpdate)
        {
            return true;
        }

        if (!provider.TryAddCommand(modificationCommand))
        {
            return false;
        }

        _writesUnderKey = _writesUnderKey || command.WritesUnderKey;
        attempt.GeneratedKeys.Expect(modificationCommand);
        return true;
    }

    public override void Complete(bool moreBatchesExpected) => provider.Complete(moreBatchesExpected);

    public override void Execute(IRelationalConnection connection) =>
        Run(() =>
            {
                provider.Execute(connection);
                return Task.CompletedTask;
            })
            .GetAwaiter()
            .GetResult();

    public override Task ExecuteAsync(IRelationalConnection connection, CancellationToken cancellationToken = default) =>
        Run(() => provider.ExecuteAsync(connection, cancellationToken));

    private async Task Run(Func<Task> execute)
    {
        attempt.Scope.EnsureCurrent();
        var commitsByItself = !attempt.Sql.IsInTransaction;
        var running = _writesUnderKey
            ? new GuardedWrite(attempt.Scope, attempt.Sql, execute) { IsUndoneByCaller = attempt.IsUndoneOnFailure }.Run()
            : execute();
        await running.ConfigureAwait(false);
        attempt.HasCommitted |= commitsByItself;
    }
}
