using EncryptedFields.EntityFrameworkCore.Readiness;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Keeps a source to the buckets that can pass some tests. Which those are is worked out in each run.</summary>
internal sealed class BucketFilter(BucketTest[] tests, BucketList list, string parameter)
{
    private const int MostBuckets = 2000;

    private string AllParameter => parameter + "_all";

    /// <summary>Gives the condition, and has its parameters worked out before the source is read.</summary>
    public static Expression Plan(ScanPlanner planner, Source source, BucketTest[] tests)
    {
        var column = tests[0].Column;
        var parameter = planner.NewParameter("buckets");
        var filter = new BucketFilter(tests, new BucketList(source, column, planner.Settings, isNarrowed: false), parameter);
        planner.Preparations.Add(filter.Prepare);
        source.Requirements.Add(column.Requirement);
        var condition = Expression.OrElse(Conditions.IsSet(filter.AllParameter), column.IsIn(parameter, planner.Lists));
        return column.HasMarks ? Expression.OrElse(condition, column.IsNull) : condition;
    }

    private async Task Prepare(ScanRun run)
    {
        var column = tests[0].Column;
        var choice = new BucketChoice(column.Scheme);
        Array.ForEach(tests, test => choice.Add(test.Kind, test.Sought(run.Root)));
        var buckets = choice.IsAny
            ? null
            : (choice.Known() ?? (await list.Read(run).ConfigureAwait(false))?.Keys.Where(choice.Accepts))?.ToList();
        var takesAll = buckets is null || buckets.Count > MostBuckets;
        run.Parameters[AllParameter] = Conditions.Setting(takesAll);
        run.Parameters[parameter] = column.Stored(run.Keyring, takesAll ? [] : buckets!);
    }
}
