using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Plans the operators that give one result, each as a sequence whose first element is that result.</summary>
internal sealed class Summaries(ScanPlanner planner)
{
    private Operators Operators => planner.Operators;

    public static bool IsOne(MethodCallExpression call) =>
        call.IsOperator()
        && call.Arguments[0].Type != typeof(string)
        && (call.TakesOneElement() || IsAggregate(call) || call.Method.Name is "Any" or "All" or "Contains");

    /// <summary>What an operator gives where it finds nothing: its type's default if it asks for that, and else null.</summary>
    public static object? FallbackOf(MethodCallExpression call) =>
        call.GivesDefault() && !call.Type.AcceptsNull() ? RuntimeHelpers.GetUninitializedObject(call.Type) : null;

    public static bool IsAggregate(MethodCallExpression call) =>
        call.Method.Name is "Count" or "LongCount" or "Sum" or "Average" or "Min" or "Max";

    /// <param name="call">The operator.</param>
    /// <param name="wanted">How many elements to take: two where a second is an error.</param>
    public Sequence Plan(MethodCallExpression call, int wanted)
    {
        var sequence = Operators.Plan(call.Arguments[0]);
        var name = call.Method.Name;
        var argument = call.Arguments is [_, var given, ..] ? given : null;
        var body = argument?.AsLambda() is null ? null : Operators.Apply(argument, sequence);
        if (
            call.Arguments.Count > 2
            || (argument is not null && body is null && name is not ("Contains" or "ElementAt" or "ElementAtOrDefault"))
        )
        {
            throw planner.Refuse($"run this form of {name}");
        }

        if (call.TakesOneElement())
        {
            TakeOne(sequence, name, body, argument, wanted);
            return sequence;
        }

        sequence.Order = [];
        switch (name)
        {
            case "Min" or "Max":
                Extreme(sequence, body ?? sequence.Element, isGreatest: name == "Max");
                break;
            case "Sum" or "Average" when DistinctInGroup(call) is { } distinct && (distinct != call.Arguments[0] || body is not null):
                throw planner.Refuse($"run {name} on what is selected from a group's distinct values, but only on those");
            case "Sum" or "Average":
                Total(sequence, body ?? sequence.Element, name, call.Type);
                break;
            case "Count" or "LongCount":
                Filter(sequence, body);
                Total(sequence, DistinctInGroup(call) is null ? Expression.Constant(true) : sequence.Element, name, call.Type);
                break;
            default:
                Test(sequence, name == "Contains" ? IsSought(sequence, argument!) : body, isAll: name == "All");
                break;
        }

        return sequence;
    }

    /// <summary>
    /// The <c>Distinct</c> over single values in an aggregate of a group. EF Core writes <c>COUNT(DISTINCT x)</c> for it, which passes over
    /// null, and takes a later <c>Select</c> inside (RelationalSqlTranslatingExpressionVisitor.cs).
    /// </summary>
    private MethodCallExpression? DistinctInGroup(MethodCallExpression aggregate)
    {
        MethodCallExpression? distinct = null;
        var rows = aggregate.Arguments[0];
        while (rows is MethodCallExpression call && IsPartOfAggregate(call))
        {
            var isOfValues = call.Method.Name == "Distinct" && ValueOrder.CanCompare(Operators.ElementTypeOf(call.Type));
            distinct = isOfValues ? call : distinct;
            rows = call.Arguments[0];
        }

        return planner.IsRelational && planner.Variables.GroupOf(rows) is not null ? distinct : null;
    }

    private static bool IsPartOfAggregate(MethodCallExpression call) =>
        call.Method.Name
            is "AsQueryable"
                or "Distinct"
                or "Select"
                or "Where"
                or "OrderBy"
                or "OrderByDescending"
                or "ThenBy"
                or "ThenByDescending";

    private Expression IsSought(Sequence sequence, Expression item) =>
        planner.HasRelationalNulls && item.Type.AcceptsNull()
            ? throw planner.Refuse("look for a value in a subquery under UseRelationalNulls, but only run Any")
            : Conditions.AreEqual(sequence.Element, item);

    private void Filter(Sequence sequence, Expression? condition)
    {
        if (condition is not null)
        {
            Operators.Where(sequence, condition);
        }
    }

    private void TakeOne(Sequence sequence, string name, Expression? condition, Expression? position, int wanted)
    {
        Filter(sequence, condition);
        if (name.StartsWith("Last", StringComparison.Ordinal))
        {
            Operators.Reverse(sequence);
        }
        else if (name.StartsWith("ElementAt", StringComparison.Ordinal))
        {
            Operators.Page(sequence, position!, isSkip: true);
        }

        Operators.Page(sequence, Expression.Constant(wanted), isSkip: false);
    }

    private void Extreme(Sequence sequence, Expression value, bool isGreatest)
    {
        var isPlain = planner.Variables.OwnerOf(value) is not null && planner.Plain.CanCompute(value);
        Filter(sequence, isPlain ? Conditions.IsPresent(value) : null);
        sequence.Order = [new SortKey(value, isGreatest, PutsNullsLast: !isPlain)];
        Operators.Page(sequence, Expression.Constant(1), isSkip: false);
        sequence.Element = value;
        planner.Decided.Add(value);
    }

    private void Total(Sequence sequence, Expression value, string name, Type type)
    {
        var result = planner.Variables.NewValue(type, new Computed(value));
        var read = planner.EvaluatorOf(sequence).Compute(value).ToFunction();
        planner.Closing.Add(sequence, Steps.Total(read, Scans.Total.For(name, type.WithoutNull()), result));
        sequence.IsCorrelated = true;
        sequence.Element = result;
        sequence.Host = null;
    }

    private void Test(Sequence sequence, Expression? condition, bool isAll)
    {
        Filter(sequence, isAll ? Expression.Not(condition!) : condition);
        Operators.Page(sequence, Expression.Constant(1), isSkip: false);
        Total(sequence, Expression.Constant(true), nameof(Queryable.Count), typeof(int));
        sequence.Element = Expression.Equal(sequence.Element, Expression.Constant(isAll ? 0 : 1));
    }
}
