using System.Data.Common;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>
/// Makes sure that a search will miss no row. Only success is remembered, so a table that has been mended is searchable at once.
/// </summary>
internal static class SearchReadiness
{
    private static readonly ConditionalWeakTable<DbConnection, object> PrivateDatabases = [];

    public static async ValueTask Ensure(KeyScope scope, List<Requirement> requirements, bool async, CancellationToken cancellationToken)
    {
        var keys = scope.Keyring.Keys;
        var passed = PassedChecks.Of(scope.Keyring);

        // Context.Database would build the provider's migration services for every context.
        var connection = scope.Context.GetService<IRelationalConnection>().DbConnection;
        var server = Identify(connection);
        Dictionary<string, KeyId>? sharedKeys = null;
        foreach (var requirement in requirements)
        {
            var lasts = StaysMet(requirement, keys);
            var check = new ReadinessCheck(server, connection.Database, scope.Choice.MayVary, requirement);
            if (lasts && passed.Holds(check, keys))
            {
                continue;
            }

            var started = Stopwatch.GetTimestamp();
            var probe = new ReadinessProbe(scope, keys, requirement, sharedKeys ??= []);
            await Run(probe, scope.Context, async, cancellationToken).ConfigureAwait(false);
            if (lasts)
            {
                passed.Add(check, keys, Stopwatch.GetElapsedTime(started));
            }
        }
    }

    public static void Ensure(KeyScope scope, List<Requirement> requirements) =>
        Ensure(scope, requirements, async: false, default).AsTask().GetAwaiter().GetResult();

    /// <summary>Whether a requirement that is met cannot be broken by an ordinary write. If it can, it is checked each time.</summary>
    private static bool StaysMet(Requirement requirement, IReadOnlyList<KeyInfo> keys)
    {
        var maySplitKeys = requirement.Rules.HasFlag(RowRules.OneKey) && keys.CountUsable(KeyPurpose.Data) != 1;
        var mayAddPlaintext = !requirement.AllowsUnadopted && FieldAdoption.WritesPlaintext(requirement.Property.Field);
        return !maySplitKeys && !mayAddPlaintext;
    }

    private static Task Run(ReadinessProbe probe, DbContext context, bool async, CancellationToken cancellationToken)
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
    private static object Identify(DbConnection connection)
    {
        var text = connection.ConnectionString;
        var isInMemory =
            text.Contains(":memory:", StringComparison.Ordinal) || text.Contains("mode=memory", StringComparison.OrdinalIgnoreCase);
        return isInMemory ? PrivateDatabases.GetValue(connection, _ => new object()) : text;
    }
}
