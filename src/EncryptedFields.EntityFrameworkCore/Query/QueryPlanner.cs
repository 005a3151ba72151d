using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Compiles queries with the provider's own service, and hands each one's plan to the passes, which EF Core creates.</summary>
internal sealed class QueryPlanner(Undecorated<IDatabase> compiler, QueryLogger logger, ICurrentDbContext context)
{
    public const int UsualKeySlots = 4;

    public QueryPlan Current { get; private set; } = new(UsualKeySlots);

    public DbContext Context => context.Context;

    public ScopedQuery<TResult> Compile<TResult>(Expression query, bool async, int keySlots)
    {
        var outer = Current;
        var plan = Current = new QueryPlan(keySlots);
        try
        {
            // A literal encrypted now would be cached, and reused under another keyring.
            using var suspended = KeyScope.Suspend();
            var run = logger.Compiling(query, context.Context.Model, () => compiler.Value.CompileQuery<TResult>(query, async));
            return plan is { WasRewritten: true, WasGuarded: true }
                ? new ScopedQuery<TResult>(query, run, plan, async)
                : throw new FieldConfigurationException(
                    "Another extension replaced the query services that keep encrypted columns safe. Call UseEncryptedFields after it.");
        }
        finally
        {
            Current = outer;
        }
    }
}
