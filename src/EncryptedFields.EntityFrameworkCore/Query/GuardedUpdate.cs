using EncryptedFields.EntityFrameworkCore.Commits;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Runs an <c>ExecuteUpdate</c> that sets encrypted values, and again if the keys are rotated under it.</summary>
internal static class GuardedUpdate
{
    /// <param name="context">The query's context.</param>
    /// <param name="async">Whether the app called the asynchronous method.</param>
    /// <param name="prepare">What must come first, outside the transaction.</param>
    /// <param name="update">Works out the parameters, and runs the statement.</param>
    public static async Task<int> Run(QueryContext context, bool async, Func<KeyScope, Task> prepare, Func<KeyScope, Task<int>> update)
    {
        var sql = new DirectSql(context.Context, async, context.CancellationToken);
        var parameters = new RuntimeParameters(context);
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await sql.Retrying(Attempt).ConfigureAwait(false);
            }
            catch (KeysChangedException error) when (attempt == KeysChangedException.MaxAttempts)
            {
                throw new KeyringException(error.Message);
            }
            catch (KeysChangedException) { }
        }

        async Task<int> Attempt()
        {
            parameters.Forget();
            var scope = new KeyScope(context.Context) { Writes = true };
            await prepare(scope).ConfigureAwait(false);
            var rows = 0;
            await new GuardedWrite(scope, sql, async () => rows = await update(scope).ConfigureAwait(false)).Run().ConfigureAwait(false);
            return rows;
        }
    }
}
