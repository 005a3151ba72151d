using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.Query;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// One of a scan's queries. It is compiled when first needed, and runs as any other does, so it is guarded, searches by indexes and
/// reads bound values and owners' keys.
/// </summary>
internal sealed class Statement(Expression query, StatementSettings settings, Requirement[] requirements)
{
    private object? _compiled;
    private object? _compiledAsync;

    /// <summary>Makes the checks that a search needs, so that they are not made inside the scan's own transaction.</summary>
    public Task CheckAhead(ScanRun run) =>
        run.IsAsync
            ? Compiled<IAsyncEnumerable<object?[]>>(run).CheckAhead(run.NewContext(settings), isAsync: true)
            : Compiled<IEnumerable<object?[]>>(run).CheckAhead(run.NewContext(settings), isAsync: false);

    /// <param name="run">The run.</param>
    /// <param name="take">Takes a row, and says whether it wants more.</param>
    /// <param name="parameters">Parameters beside the run's own.</param>
    /// <returns>Whether every row was taken.</returns>
    public async Task<bool> Read(ScanRun run, Func<object?[], bool> take, Dictionary<string, object?>? parameters = null)
    {
        var context = run.NewContext(settings, parameters);
        if (!run.IsAsync)
        {
            return Compiled<IEnumerable<object?[]>>(run).Execute(context).All(take);
        }

        var rows = Compiled<IAsyncEnumerable<object?[]>>(run).Execute(context);
        await foreach (var row in rows.WithCancellation(run.CancellationToken).ConfigureAwait(false))
        {
            if (!take(row))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>For an <c>ExecuteUpdate</c> or <c>ExecuteDelete</c>.</summary>
    public Task<int> Write(ScanRun run, Dictionary<string, object?> parameters) =>
        run.IsAsync
            ? Compiled<Task<int>>(run).Execute(run.NewContext(settings, parameters))
            : Task.FromResult(Compiled<int>(run).Execute(run.NewContext(settings, parameters)));

    /// <summary>Throws if a write would be refused.</summary>
    public void CheckWrite(ScanRun run) => _ = run.IsAsync ? Compiled<Task<int>>(run) : (object)Compiled<int>(run);

    public string ToQueryString(ScanRun run) =>
        ((IQueryingEnumerable)Compiled<IEnumerable<object?[]>>(run).Execute(run.NewContext(settings))).ToQueryString();

    private ScopedQuery<TResult> Compiled<TResult>(ScanRun run)
    {
        ref var compiled = ref run.IsAsync ? ref _compiledAsync : ref _compiled;
        return (ScopedQuery<TResult>)(compiled ??= Compile<TResult>(run.Context, run.IsAsync));
    }

    private ScopedQuery<TResult> Compile<TResult>(DbContext context, bool async)
    {
        var planner = context.GetService<QueryPlanner>();
        ScopedQuery<TResult> Run() =>
            planner.Compile<TResult>(
                settings.ToQuery(),
                async,
                QueryPlanner.UsualKeysPerSearch,
                new PreprocessedQuery(query, requirements)
            );

        // A scan is retried whole, so it need not hold the rows of one query for that.
        return settings.Streams ? new Buffering(context, isOn: false).Compile(Run) : Run();
    }
}
