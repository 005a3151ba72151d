using System.Collections.Concurrent;
using System.Numerics;
using System.Reflection;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>A compiled query that runs inside its context's key scope. EF Core shares it between contexts and keyrings.</summary>
internal sealed class ScopedQuery<TResult>(Expression query, Func<QueryContext, TResult> run, QueryPlan plan, bool async)
{
    private ConcurrentDictionary<int, ScopedQuery<TResult>>? _wider;
    private Func<object, KeyScope, TResult>? _wrapSequence;
    private Func<QueryContext, KeyScope, TResult>? _runAsync;

    public TResult Execute(QueryContext context)
    {
        var scope = new KeyScope(context.Context);
        var slots = plan.SlotsFor(scope);
        return (slots <= plan.KeySlots ? this : Widen(context.Context, (int)BitOperations.RoundUpToPowerOf2((uint)slots))).Execute(context, scope);
    }

    // The same query again, with parameters for more keys.
    private ScopedQuery<TResult> Widen(DbContext context, int slots) =>
        LazyInitializer.EnsureInitialized(ref _wider).GetOrAdd(slots, slots => context.GetService<QueryPlanner>().Compile<TResult>(query, async, slots));

    private TResult Execute(QueryContext context, KeyScope scope)
    {
        if (async && !plan.IsSequence)
        {
            return (_runAsync ??= Bind<Func<QueryContext, KeyScope, TResult>>(nameof(RunAsync), typeof(TResult).GenericTypeArguments[0]))(context, scope);
        }

        if (!plan.IsSequence && plan.Needs.Count > 0)
        {
            SearchReadiness.Ensure(scope, plan.Needs);
        }

        using var entered = scope.Enter();
        try
        {
            var result = run(context);
            return plan.IsSequence
                ? (_wrapSequence ??= Bind<Func<object, KeyScope, TResult>>(nameof(WrapSequence), ElementType(result!)))(result!, scope)
                : result;
        }
        catch (Exception error) when (KeyScope.WrapsOurs(error))
        {
            throw KeyScope.Unwrap(error);
        }
    }

    private static Type ElementType(object sequence) => sequence.GetType().GetInterface(typeof(IAsyncEnumerable<>).Name)!.GenericTypeArguments[0];

    private TDelegate Bind<TDelegate>(string method, Type argument)
        where TDelegate : Delegate =>
        typeof(ScopedQuery<TResult>).GetMethod(method, BindingFlags.NonPublic | BindingFlags.Instance)!.MakeGenericMethod(argument).CreateDelegate<TDelegate>(this);

    private TResult WrapSequence<T>(object sequence, KeyScope scope) => (TResult)(object)new ScopedSequence<T>(sequence, scope, plan);

    private async Task<T> RunAsync<T>(QueryContext context, KeyScope scope)
    {
        if (plan.Needs.Count > 0)
        {
            await SearchReadiness.Ensure(scope, plan.Needs, async: true, context.CancellationToken).ConfigureAwait(false);
        }

        using var entered = scope.Enter();
        try
        {
            return await ((Task<T>)(object)run(context)!).ConfigureAwait(false);
        }
        catch (Exception error) when (KeyScope.WrapsOurs(error))
        {
            throw KeyScope.Unwrap(error);
        }
    }
}
