using System.Diagnostics;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>
/// Makes sure that a search will miss no row. Only success is remembered, so a table that has been mended is searchable at once.
/// </summary>
internal sealed class SearchReadiness(KeyScope scope, bool async, CancellationToken cancellationToken)
{
    private readonly IReadOnlyList<KeyInfo> _keys = scope.Keyring.Keys;
    private readonly PassedChecks _passed = PassedChecks.Of(scope.Keyring);
    private Session? _session;

    private Dictionary<string, KeyId> SharedKeys => field ??= [];

    public static void Ensure(KeyScope scope, Requirement requirement) =>
        new SearchReadiness(scope, async: false, default).OfTables(requirement).AsTask().GetAwaiter().GetResult();

    public ValueTask OfTables(Requirement requirement) => Ensure(requirement, "", probe => probe.Run(async, cancellationToken));

    public ValueTask Of(IRowSource source, QueryContext query) =>
        Ensure(source.Requirement, source.Identify(query), probe => source.Read(query, probe.Check, async));

    private async ValueTask Ensure(Requirement requirement, string? rows, Func<ReadinessProbe, Task> look)
    {
        if (rows is null || !StaysMet(requirement))
        {
            await Run(requirement, look).ConfigureAwait(false);
            return;
        }

        _session ??= await Session.Of(scope.Context, async, cancellationToken).ConfigureAwait(false);
        var check = new ReadinessCheck(_session.Value, rows, scope.Choice.MayVary, requirement);
        var transaction = scope.Context.GetService<TransactionClock>().Find(scope.Context.GetService<IRelationalConnection>());
        if (!_passed.Holds(check, _keys, transaction))
        {
            var started = Stopwatch.GetTimestamp();
            await Run(requirement, look).ConfigureAwait(false);
            _passed.Add(check, _keys, transaction?.Id, Stopwatch.GetElapsedTime(started));
        }
    }

    /// <summary>Whether a requirement that is met cannot be broken by an ordinary write. If it can, it is checked each time.</summary>
    private bool StaysMet(Requirement requirement)
    {
        var maySplitKeys = requirement.Rules.HasFlag(RowRules.OneKey) && _keys.CountUsable(KeyPurpose.Data) != 1;
        var mayAddPlaintext = !requirement.AllowsUnadopted && FieldAdoption.WritesPlaintext(requirement.Property.Field);
        return !maySplitKeys && !mayAddPlaintext;
    }

    private Task Run(Requirement requirement, Func<ReadinessProbe, Task> look)
    {
        var probe = new ReadinessProbe(scope, _keys, requirement, SharedKeys);
        var strategy = scope.Context.Database.CreateExecutionStrategy();
        if (async)
        {
            return strategy.ExecuteAsync(_ => look(probe), cancellationToken);
        }

        strategy.Execute(() => look(probe).GetAwaiter().GetResult());
        return Task.CompletedTask;
    }
}
