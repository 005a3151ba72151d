using System.Data.Common;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Makes sure that a search will miss no row. Only success is remembered, so a table that has been mended is searchable at once.</summary>
internal static class SearchReadiness
{
    private static readonly ConditionalWeakTable<DbConnection, object> PrivateDatabases = [];

    public static async ValueTask Ensure(KeyScope scope, Dictionary<EncryptedProperty, SearchNeed> needs, bool async, CancellationToken cancellationToken)
    {
        var keys = scope.Keyring.Keys;
        var verdicts = SearchVerdicts.Of(scope.Keyring);

        // Context.Database would build the provider's migration services for every context.
        var connection = scope.Context.GetService<IRelationalConnection>().DbConnection;
        var server = Identify(connection);
        Dictionary<string, KeyId>? sharedKeys = null;
        foreach (var (property, need) in needs)
        {
            // With a second key about, any write or re-encryption can split the rows, so that is checked each time.
            // So is the absence of plaintext, where any write may store some.
            var lasts = (!need.HasFlag(SearchNeed.OneKey) || keys.CountUsable(KeyPurpose.Data) == 1)
                && !(property.Options.WritePlaintext && (need & (SearchNeed.NoPlaintext | SearchNeed.OneKey)) != 0);
            var question = new SearchQuestion(server, connection.Database, scope.Setup.PicksKeyring, property, need);
            if (lasts && verdicts.Holds(question, keys))
            {
                continue;
            }

            var started = Stopwatch.GetTimestamp();
            await Run(new SearchProbe(scope, keys, property, need, sharedKeys ??= []), scope.Context, async, cancellationToken).ConfigureAwait(false);
            if (lasts)
            {
                verdicts.Add(question, keys, Stopwatch.GetElapsedTime(started));
            }
        }
    }

    public static void Ensure(KeyScope scope, Dictionary<EncryptedProperty, SearchNeed> needs) =>
        Ensure(scope, needs, async: false, default).AsTask().GetAwaiter().GetResult();

    private static Task Run(SearchProbe probe, DbContext context, bool async, CancellationToken cancellationToken)
    {
        var strategy = context.Database.CreateExecutionStrategy();
        if (async)
        {
            return strategy.ExecuteAsync(token => probe.Run(async: true, token), cancellationToken);
        }

        strategy.Execute(() => probe.Run(async: false, default).GetAwaiter().GetResult());
        return Task.CompletedTask;
    }

    // Each connection to SQLite's memory is a database of its own.
    private static object Identify(DbConnection connection) => connection.ConnectionString is var text
        && (text.Contains(":memory:", StringComparison.Ordinal) || text.Contains("mode=memory", StringComparison.OrdinalIgnoreCase))
            ? PrivateDatabases.GetValue(connection, _ => new object())
            : text;
}
