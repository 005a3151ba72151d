using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The subqueries of an <see cref="Evaluator"/> that give one value.</summary>
internal sealed class SubqueryCode(ScanPlanner planner, Evaluator evaluator)
{
    /// <summary>Null if the node is no such subquery, nor a member of the object that one gives.</summary>
    public Computed? TryCompute(Expression node)
    {
        if (planner.Variables.AsAccess(node) is var (owner, _) && TryListOperator(node, owner) is { } counted)
        {
            return evaluator.Compute(counted);
        }

        var call = RootOf(node);
        if (call is null || (call != node && !new ValueParts(planner).IsComposite(call)))
        {
            return null;
        }

        var sequence = new Summaries(planner).Plan(call, wanted: 1);
        var element = call == node ? sequence.Element : planner.Variables.Substitute(node, call, sequence.Element.As(call.Type));
        var value = planner.EvaluatorOf(sequence).Compute(element);
        var fallback = call == node ? Summaries.FallbackOf(call) : null;
        var read = FirstOf(planner.Closing.Close(sequence), value.ToFunction(), fallback);
        var isSameForAll = planner.Variables.In(node).Count == 0;
        return value with { Code = Computed.Calling(isSameForAll ? new Once<object?>(read).Get : read, node.Type) };
    }

    private static Func<Frame, object?> FirstOf(Pipeline rows, Func<Frame, object?> value, object? fallback) =>
        outer => (rows.ToOne(outer) is { } found ? value(found) : null) ?? fallback;

    // EF Core leaves List.Count as it is.
    private static MethodCallExpression? TryListOperator(Expression node, Expression list) =>
        node is MemberExpression { Member.Name: nameof(List<>.Count) } && list is MethodCallExpression call && call.IsOperator()
            ? Expression.Call(typeof(Enumerable), nameof(Enumerable.Count), [Operators.ElementTypeOf(list.Type)], list)
            : null;

    /// <summary>The subquery that a node is, or reads members of.</summary>
    private MethodCallExpression? RootOf(Expression node) =>
        node switch
        {
            MethodCallExpression call when Summaries.IsOne(call) => call,
            _ when planner.Variables.AsAccess(node) is var (owner, _) => RootOf(owner is UnaryExpression cast ? cast.Operand : owner),
            _ => null,
        };
}
