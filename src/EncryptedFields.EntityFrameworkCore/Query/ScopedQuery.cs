using System.Collections.Concurrent;
using System.Numerics;
using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>A compiled query that runs inside its context's key scope. EF Core shares it between contexts and keyrings.</summary>
internal sealed class ScopedQuery<TResult>(Expression query, Func<QueryContext, TResult> run, QueryPlan plan, bool async)
{
    private ConcurrentDictionary<int, ScopedQuery<TResult>>? _wider;
    private Func<object, KeyScope, TResult>? _wrapSequence;
    private Func<QueryContext, KeyScope, TResult>? _runAsync;

    public TResult Execute(QueryContext context)
    {
        var scope = new KeyScope(context.Context);
        var keys = plan.KeysNeededBy(scope);
        var fitting = keys <= plan.KeysPerSearch ? this : Widen(context.Context, (int)BitOperations.RoundUpToPowerOf2((uint)keys));
        return fitting.Execute(context, scope);
    }

    // The same query again, with parameters for more keys.
    private ScopedQuery<TResult> Widen(DbContext context, int keys) =>
        LazyInitializer
            .EnsureInitialized(ref _wider)
            .GetOrAdd(keys, keys => context.GetService<QueryPlanner>().Compile<TResult>(query, async, keys));

    private TResult Execute(QueryContext context, KeyScope scope)
    {
        if (async && !plan.IsSequence)
        {
            _runAsync ??= Bind<Func<QueryContext, KeyScope, TResult>>(nameof(RunAsync), typeof(TResult).GenericTypeArguments[0]);
            return _runAsync(context, scope);
        }

        if (!plan.IsSequence && plan.Requirements.Count > 0)
        {
            SearchReadiness.Ensure(scope, plan.Requirements);
        }

        using var entered = scope.Enter();
        try
        {
            var result = run(context);
            if (!plan.IsSequence)
            {
                return result;
            }

            _wrapSequence ??= Bind<Func<object, KeyScope, TResult>>(nameof(WrapSequence), ElementType(result!));
            return _wrapSequence(result!, scope);
        }
        catch (Exception error) when (WrappedErrors.WrapsOurs(error))
        {
            throw WrappedErrors.Unwrap(error);
        }
    }

    private static Type ElementType(object sequence) =>
        sequence.GetType().GetInterface(typeof(IAsyncEnumerable<>).Name)!.GenericTypeArguments[0];

    private TDelegate Bind<TDelegate>(string method, Type argument)
        where TDelegate : Delegate =>
        typeof(ScopedQuery<TResult>)
            .GetMethod(method, BindingFlags.NonPublic | BindingFlags.Instance)!
            .MakeGenericMethod(argument)
            .CreateDelegate<TDelegate>(this);

    private TResult WrapSequence<T>(object sequence, KeyScope scope) => (TResult)(object)new ScopedSequence<T>(sequence, scope, plan);

    private async Task<T> RunAsync<T>(QueryContext context, KeyScope scope)
    {
        if (plan.Requirements.Count > 0)
        {
            await SearchReadiness.Ensure(scope, plan.Requirements, async: true, context.CancellationToken).ConfigureAwait(false);
        }

        using var entered = scope.Enter();
        try
        {
            return await ((Task<T>)(object)run(context)!).ConfigureAwait(false);
        }
        catch (Exception error) when (WrappedErrors.WrapsOurs(error))
        {
            throw WrappedErrors.Unwrap(error);
        }
    }
}
