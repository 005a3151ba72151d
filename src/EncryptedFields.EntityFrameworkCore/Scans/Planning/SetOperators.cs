namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Plans what compares whole elements in the process: <c>Distinct</c>, the set operations and <c>GroupBy</c>.</summary>
internal sealed class SetOperators(ScanPlanner planner)
{
    public void Plan(Sequence sequence, MethodCallExpression call)
    {
        // As in SQL, these keep no order.
        sequence.Order = [];
        var name = call.Method.Name;
        if (name != "Distinct")
        {
            var other = planner.Operators.Plan(call.Arguments[1]);
            other.Order = [];
            if (name is "Concat" or "Union")
            {
                Concat(sequence, other);
            }
            else
            {
                Among(sequence, other, isKept: name == "Intersect");
            }
        }

        if (name != "Concat")
        {
            planner.Closing.Add(sequence, Steps.Distinct(KeyOf(sequence, sequence.Element)));
        }
    }

    public void GroupBy(Sequence sequence, MethodCallExpression call)
    {
        var key = planner.Operators.Apply(call.Arguments[1], sequence);
        var element = call.Arguments is [_, _, var selector] ? planner.Operators.Apply(selector, sequence) : sequence.Element;
        var group = planner.Variables.NewGroup(Operators.ElementTypeOf(call.Type), key, element);
        planner.Closing.Add(sequence, Steps.GroupBy(KeyOf(sequence, key), group));
        sequence.Element = group;
    }

    private Func<Frame, object?>[] KeyOf(Sequence sequence, Expression element)
    {
        planner.Decided.UnionWith(new ValueParts(planner).Of(element));
        return planner.KeysOf(sequence).ForEquality(element);
    }

    private void Concat(Sequence first, Sequence second)
    {
        var isFirst = planner.Variables.NewFlag();
        first.Restart(Heads.Concat(planner.Closing.Close(first), planner.Closing.Close(second), isFirst));
        first.Element = Substitution.Choice(isFirst, first.Element, second.Element);
        first.Host = null;
    }

    private void Among(Sequence sequence, Sequence other, bool isKept)
    {
        var keys = new ValueParts(planner)
            .Pair(sequence.Element, other.Element)
            .Select(pair => planner.KeysOf(sequence).ForEquality(pair.Left, pair.Right, planner.EvaluatorOf(other)))
            .ToList();
        var others = planner.Closing.Close(other);
        planner.Closing.Add(sequence, Steps.Among([.. keys.Select(key => key.Left)], others, [.. keys.Select(key => key.Right)], isKept));
    }
}
