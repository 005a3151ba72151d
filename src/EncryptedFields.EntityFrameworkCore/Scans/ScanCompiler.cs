using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Compiles a query that the database cannot answer alone, because of what it does with a <c>Scannable</c> field.</summary>
internal static class ScanCompiler
{
    /// <param name="queries">The context's planner of ordinary queries.</param>
    /// <param name="query">The app's query.</param>
    /// <param name="async">Whether the app called an asynchronous method.</param>
    /// <param name="field">The field for which the query was refused as an ordinary one.</param>
    /// <param name="limit">The argument of <c>WithScanLimit</c>, if the query has one.</param>
    public static Func<QueryContext, TResult> Compile<TResult>(
        QueryPlanner queries,
        Expression query,
        bool async,
        EncryptedField field,
        Expression? limit
    )
    {
        StatementSettings? settings = null;
        var addFilterValues = queries.Preprocess(query, async, (preprocessed, compilation) =>
            (query, settings) = (preprocessed, StatementSettings.Of(compilation))
        );
        var planner = new ScanPlanner(queries.Context, field, settings!);
        var run = query switch
        {
            MethodCallExpression write when WritePlanner.IsWrite(write) => Writing(new WritePlanner(planner).Plan(write)),
            MethodCallExpression call when Summaries.IsOne(call) => Bind(
                nameof(ForOne),
                call.Type,
                PlanOne(planner, call),
                call.Method.Name
            ),
            _ => Bind(nameof(ForSequence), Operators.ElementTypeOf(query.Type), Finish(planner, planner.Operators.Plan(query))),
        };
        return Requesting<TResult>(run, addFilterValues, limit is null ? null : ClientValues.Compile(limit), async);
    }

    private static Func<QueryContext, TResult> Requesting<TResult>(
        Func<ScanRequest, object?> run,
        Action<QueryContext> addFilterValues,
        Func<QueryContext, object?>? limit,
        bool async
    ) =>
        context =>
        {
            addFilterValues(context);
            var most = (int?)limit?.Invoke(context) ?? ScanLimitExtension.Of(context.Context);
            return (TResult)run(new ScanRequest(context.Context, new(context.Parameters), most, async, context.CancellationToken))!;
        };

    private static ReadingScan PlanOne(ScanPlanner planner, MethodCallExpression call)
    {
        var wanted = call.Method.Name.StartsWith(nameof(Queryable.Single), StringComparison.Ordinal) ? 2 : 1;
        return Finish(planner, new Summaries(planner).Plan(call, wanted));
    }

    private static ReadingScan Finish(ScanPlanner planner, Sequence sequence)
    {
        planner.Closing.Close(sequence);
        var (decidingSources, loads) = (planner.Sources.Count, new List<LateLoad>());
        var element = new ResultPlanner(planner, sequence, loads).Plan(sequence.Element);
        loads.ForEach(load => load.Finish(planner.Settings, planner.Lists));
        return new ReadingScan(new Decision(planner, sequence, decidingSources), element, loads.Count > 0);
    }

    private static Func<ScanRequest, object?> Bind(string name, Type type, params object[] arguments) =>
        (Func<ScanRequest, object?>)
            typeof(ScanCompiler)
                .GetMethod(name, BindingFlags.NonPublic | BindingFlags.Static)!
                .MakeGenericMethod(type)
                .Invoke(null, arguments)!;

    private static Func<ScanRequest, object?> Writing(WritingScan scan) => request => AsCalled(request, scan.Run(request));

    private static Func<ScanRequest, object?> ForSequence<T>(ReadingScan scan) => request => new ScanSequence<T>(scan, request);

    private static Func<ScanRequest, object?> ForOne<T>(ReadingScan scan, string name) =>
        request => AsCalled(request, TakeOne<T>(scan, name, request));

    private static object? AsCalled<T>(ScanRequest request, Task<T> result) => request.IsAsync ? result : result.GetAwaiter().GetResult();

    private static async Task<T?> TakeOne<T>(ReadingScan scan, string name, ScanRequest request)
    {
        var results = await scan.Run(request).ConfigureAwait(false);
        var takesNull = default(T) is null;
        var mayBeEmpty = name.EndsWith("OrDefault", StringComparison.Ordinal) || (takesNull && name is "Min" or "Max");
        return results switch
        {
            [_, _, ..] => throw new InvalidOperationException("Sequence contains more than one element."),
            [] when mayBeEmpty => default,
            [var only] when only is not null || takesNull => (T?)only,
            [_] when name is not ("Min" or "Max" or "Average") => throw Parts.MissingValue(),
            _ => throw new InvalidOperationException("Sequence contains no elements."),
        };
    }
}
