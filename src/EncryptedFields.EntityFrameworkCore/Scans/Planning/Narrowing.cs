using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Finds what the database can test that every row must meet which passes the conditions left to the process.</summary>
internal sealed class Narrowing(ScanPlanner planner, Source source)
{
    public void Add(IEnumerable<Expression> filters) =>
        source.Narrowings.AddRange(OfAll([.. filters.Where(filter => !ClientValues.IsClientValue(filter))]));

    private static Func<ScanRun, Task> Setting(string parameter, Func<Frame, bool> holds) =>
        run =>
        {
            run.Parameters[parameter] = Conditions.Setting(holds(run.Root));
            return Task.CompletedTask;
        };

    private List<Expression> OfAll(List<Expression> conditions)
    {
        var tests = conditions.Select(condition => BucketTest.Match(planner, source, condition)).OfType<BucketTest>();
        var byBucket = tests
            .GroupBy(test => test.Column.Value, ExpressionEqualityComparer.Instance)
            .Select(same => BucketFilter.Plan(planner, source, [.. same]));
        return [.. conditions.Select(OfOne).OfType<Expression>(), .. byBucket];
    }

    private Expression? OfOne(Expression condition)
    {
        if (ClientValues.IsClientValue(condition))
        {
            // It may read a search term, so only its result is sent.
            var parameter = planner.NewParameter("condition");
            planner.Preparations.Add(Setting(parameter, planner.EvaluatorOf(null).Compute(condition).ToTest()));
            return Conditions.IsSet(parameter);
        }

        if (source.Lineage.Contains(planner.Variables.OwnerOf(condition)) && planner.Plain.CanCompute(condition))
        {
            return condition;
        }

        if (Conditions.AnyOf(condition).ToList() is not [_, _, ..] alternatives)
        {
            return null;
        }

        var narrowed = alternatives.ConvertAll(alternative => OfAll([.. Conditions.AllOf(alternative)]));
        return narrowed.Exists(parts => parts.Count == 0)
            ? null
            : narrowed.Select(parts => parts.Aggregate(Expression.AndAlso)).Aggregate(Expression.OrElse);
    }
}
