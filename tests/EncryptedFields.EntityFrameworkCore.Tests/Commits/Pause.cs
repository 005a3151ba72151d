using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>Runs something once, after a write's values are encrypted and before its statement is sent.</summary>
public sealed class Pause(Func<Task> during) : DbCommandInterceptor
{
    public int Writes { get; private set; }

    public override InterceptionResult<DbDataReader> ReaderExecuting(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<DbDataReader> result
    ) => Wait(eventData, result).Result;

    public override ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<DbDataReader> result,
        CancellationToken cancellationToken = default
    ) => new(Wait(eventData, result));

    public override InterceptionResult<int> NonQueryExecuting(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<int> result
    ) => Wait(eventData, result).Result;

    public override ValueTask<InterceptionResult<int>> NonQueryExecutingAsync(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<int> result,
        CancellationToken cancellationToken = default
    ) => new(Wait(eventData, result));

    private async Task<T> Wait<T>(CommandEventData eventData, T result)
    {
        if (eventData.CommandSource is CommandSource.SaveChanges or CommandSource.ExecuteUpdate && ++Writes == 1)
        {
            // On a thread of its own, outside the writer's transaction and execution strategy.
            Task running;
            using (ExecutionContext.SuppressFlow())
            {
                running = Task.Run(during);
            }

            await running.ConfigureAwait(false);
        }

        return result;
    }
}
