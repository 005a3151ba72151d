using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>A query that we make from parts of the app's, and run with the app's parameters. Our passes leave it as it is.</summary>
/// <param name="rows">The query. The parts that it takes over have their query filters in them already.</param>
internal sealed class OwnQuery<T>(Expression rows)
{
    private readonly Expression _query = Expression.Call(
        typeof(EntityFrameworkQueryableExtensions),
        nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters),
        [typeof(T)],
        rows
    );

    private Func<QueryContext, IEnumerable<T>>? _run;
    private Func<QueryContext, IAsyncEnumerable<T>>? _runAsync;

    public async Task Read(QueryContext app, Action<T> onRow, bool async)
    {
        var planner = app.Context.GetService<QueryPlanner>();
        var context = app.Context.GetService<IQueryContextFactory>().Create();
        context.CancellationToken = app.CancellationToken;
        foreach (var (name, value) in app.Parameters)
        {
            context.Parameters.Add(name, value);
        }

        if (!async)
        {
            _run ??= planner.CompileOwn<IEnumerable<T>>(_query, async: false);
            foreach (var row in _run(context))
            {
                onRow(row);
            }

            return;
        }

        _runAsync ??= planner.CompileOwn<IAsyncEnumerable<T>>(_query, async: true);
        await foreach (var row in _runAsync(context).WithCancellation(app.CancellationToken).ConfigureAwait(false))
        {
            onRow(row);
        }
    }
}
