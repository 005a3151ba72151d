using EncryptedFields.EntityFrameworkCore.Logging;
using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Services;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Compiles queries with the provider's own service, and hands each one's plan to the passes, which EF Core creates.</summary>
internal sealed class QueryPlanner(Undecorated<IDatabase> compiler, QueryLogger logger, ICurrentDbContext context)
{
    public const int UsualKeysPerSearch = 4;

    public QueryPlan Current { get; private set; } = new(UsualKeysPerSearch);

    public DbContext Context => context.Context;

    /// <param name="query">The query.</param>
    /// <param name="async">Whether the app called an asynchronous method.</param>
    /// <param name="keysPerSearch">See <see cref="QueryPlan.KeysPerSearch"/>.</param>
    /// <param name="preprocessed">See <see cref="QueryPlan.Preprocessed"/>.</param>
    public ScopedQuery<TResult> Compile<TResult>(Expression query, bool async, int keysPerSearch, PreprocessedQuery? preprocessed = null)
    {
        var plan = new QueryPlan(keysPerSearch) { Preprocessed = preprocessed };
        var run = Compile<TResult>(query, async, plan);
        if (plan.LookAhead == LookAhead.Page)
        {
            // Only the finished SQL shows whether a query needs that, and by then it is too late to ask.
            plan = new QueryPlan(keysPerSearch) { Preprocessed = preprocessed };
            run = new Buffering(Context).Compile(() => Compile<TResult>(query, async, plan));
            plan.LookAhead = LookAhead.Page;
        }

        return new ScopedQuery<TResult>(query, run, plan, async);
    }

    /// <summary>Compiles an <see cref="OwnQuery{T}"/>.</summary>
    public Func<QueryContext, TResult> CompileOwn<TResult>(Expression query, bool async) =>
        Compile<TResult>(query, async, new QueryPlan(UsualKeysPerSearch) { IsOwn = true });

    /// <summary>Hands a query over once EF Core has inlined its filters and navigations.</summary>
    /// <returns>What adds the values that its query filters read from the context to an execution's parameters.</returns>
    public Action<QueryContext> Preprocess(Expression query, bool async, Action<Expression, QueryCompilationContext> take)
    {
        var plan = new QueryPlan(UsualKeysPerSearch)
        {
            TakeOver = (preprocessed, compilation) =>
            {
                take(preprocessed, compilation);
                return Expression.Constant(true);
            },
        };
        var run = Compile<bool>(query, async, plan);
        return execution => run(execution);
    }

    private Func<QueryContext, TResult> Compile<TResult>(Expression query, bool async, QueryPlan plan)
    {
        var outer = Current;
        Current = plan;
        try
        {
            // A literal encrypted now would be cached, and reused under another keyring.
            using var suspended = KeyScope.Suspend();
            logger.IsPartOfScan = plan.Preprocessed is not null;
            var logged = plan.Preprocessed?.Query ?? query;
            var run = logger.Compiling(logged, Context.Model, () => compiler.Value.CompileQuery<TResult>(query, async));
            if (!plan.WasRewritten || !plan.WasGuarded)
            {
                throw new FieldConfigurationException(
                    "Another extension replaced the query services that keep encrypted columns safe. Call UseEncryptedFields after it."
                );
            }

            return run;
        }
        finally
        {
            Current = outer;
            logger.IsPartOfScan = outer.Preprocessed is not null;
        }
    }
}
