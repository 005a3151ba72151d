using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Plans the operators that give a sequence. Each goes to the database if it can, and else to the process.</summary>
internal sealed class Operators(ScanPlanner planner)
{
    private Variables Variables => planner.Variables;

    public static Type ElementTypeOf(Type sequence) =>
        sequence
            .GetInterfaces()
            .Prepend(sequence)
            .First(type => type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IEnumerable<>))
            .GenericTypeArguments[0];

    public Sequence Plan(Expression rows)
    {
        switch (rows)
        {
            case UnaryExpression { NodeType: ExpressionType.Convert } cast:
                return Plan(cast.Operand);
            case MaterializeCollectionNavigationExpression collection:
                return Plan(collection.Subquery);
            case MethodCallExpression call when call.IsOperator() && !Summaries.IsOne(call):
                return new Roots(planner).TryWhole(call) ?? Operate(call);
            default:
                return new Roots(planner).Plan(rows);
        }
    }

    /// <summary>The body of a lambda argument, for an element of a sequence.</summary>
    public Expression Apply(Expression argument, Sequence sequence)
    {
        var lambda = argument.AsLambda() is { Parameters.Count: 1 } found
            ? found
            : throw planner.Refuse("number its elements, or use a comparer");

        // Both passes through the group would name their members by the same variables.
        if (
            sequence.Group is { } group
            && lambda.Body.Contains(node => GoesThrough(node, group) && node.Contains(lambda.Parameters.Contains))
        )
        {
            throw planner.Refuse("compare the members of a group with each other");
        }

        return Variables.Apply(lambda, sequence.Element);
    }

    public void Where(Sequence sequence, Expression condition)
    {
        foreach (var part in Conditions.AllOf(condition))
        {
            if (sequence.Open is not { } source || !TryPushDown(source, part))
            {
                sequence.Filters.Add(part);
            }
        }
    }

    public void Page(Sequence sequence, Expression count, bool isSkip)
    {
        var source = sequence.Open;
        var isPlain =
            source is { Parent: null }
            && sequence.Filters.Count == 0
            && sequence.Order.TrueForAll(key => planner.Closing.CanSort(source, key));
        if (!isPlain || count is not (ConstantExpression or QueryParameterExpression))
        {
            var amount = planner.EvaluatorOf(null).Compute(count).ToFunction();
            planner.Closing.Add(sequence, isSkip ? Steps.Skip(amount) : Steps.Take(amount));
            return;
        }

        // The page is asked for in several queries, and all must agree on it.
        var keys = source!.Keys?.Where(key => !sequence.Order.Exists(sort => IsRead(sort.Value, key))) ?? [];
        sequence.Order.AddRange([.. keys.Select(key => new SortKey(key.Value, IsDescending: false))]);
        var sorted = source.Rows.OrderBy(sequence.Order);
        source.Rows = isSkip ? sorted.Skip(count) : sorted.Take(count);
    }

    public void Reverse(Sequence sequence)
    {
        if (sequence.Order.Count > 0)
        {
            sequence.Order = sequence.Order.ConvertAll(key => key with { IsDescending = !key.IsDescending });
        }
        else
        {
            planner.Closing.Add(
                sequence,
                sequence.Open is null ? Steps.Reverse() : throw planner.Refuse("reverse rows that have no order")
            );
        }
    }

    public void DefaultIfEmpty(Sequence sequence)
    {
        var isPresent = Variables.NewFlag();
        planner.Closing.Add(sequence, Steps.DefaultIfEmpty(isPresent));
        var type = sequence.Element.Type;
        var isValue = !type.AcceptsNull() && sequence.Element is not NewExpression;
        sequence.Element = Expression.Condition(
            isPresent,
            sequence.Element,
            isValue ? Expression.Default(type) : Substitution.Missing(type)
        );
        sequence.Host = null;
    }

    /// <summary>Whether a node reads one part of a key.</summary>
    public bool IsRead(Expression node, KeyPart key) =>
        node is UnaryExpression cast ? IsRead(cast.Operand, key) : Variables.AsAccess(node) == (key.Row, key.Property.Name);

    private static bool GoesThrough(Expression node, ParameterExpression group) =>
        node is MethodCallExpression call && call.IsOperator() && (call.Arguments[0] == group || GoesThrough(call.Arguments[0], group));

    private Sequence Operate(MethodCallExpression call)
    {
        var name = call.Method.Name;
        var sequence = name is "Join" or "LeftJoin" or "RightJoin" ? new Joins(planner).Join(call) : Plan(call.Arguments[0]);
        var element = sequence.Element;
        var isStep = !TryWithoutStep(call, sequence);
        if (isStep)
        {
            AddStep(call, sequence);
        }

        var named = call.Arguments.Skip(1).Append(element).SelectMany(Variables.In);
        sequence.IsCorrelated |= isStep && named.Any(variable => Variables.IsOuter(variable, sequence));
        return sequence;
    }

    /// <summary>The operators that only change what is noted of a sequence.</summary>
    private bool TryWithoutStep(MethodCallExpression call, Sequence sequence)
    {
        switch (call.Method.Name, call.Arguments.Count)
        {
            case ("AsQueryable" or "AsEnumerable" or "ToList" or "ToArray", 1):
                return true;
            case ("Where", 2):
                Where(sequence, Apply(call.Arguments[1], sequence));
                return true;
            case ("Select", 2):
                sequence.Element = Apply(call.Arguments[1], sequence);
                return true;
            case ("OfType" or "Cast", 1):
                var type = call.Method.GetGenericArguments()[0];
                if (call.Method.Name == "OfType")
                {
                    Where(sequence, Expression.TypeIs(sequence.Element, type));
                }

                sequence.Element = Variables.Simplify(sequence.Element.As(type));
                return true;
            case ("OrderBy" or "OrderByDescending" or "ThenBy" or "ThenByDescending", 2):
                OrderBy(sequence, Apply(call.Arguments[1], sequence), call.Method.Name);
                return true;
            case ("Order" or "OrderDescending", 1):
                OrderBy(sequence, sequence.Element, call.Method.Name);
                return true;
            default:
                return false;
        }
    }

    private void AddStep(MethodCallExpression call, Sequence sequence)
    {
        switch (call.Method.Name, call.Arguments.Count)
        {
            case ("Join" or "LeftJoin" or "RightJoin", 5):
                break;
            case ("SelectMany", _):
                new Joins(planner).SelectMany(sequence, call);
                break;
            case ("Skip" or "Take", 2) when call.Arguments[1].Type == typeof(int):
                Page(sequence, call.Arguments[1], isSkip: call.Method.Name == "Skip");
                break;
            case ("Reverse", 1):
                Reverse(sequence);
                break;
            case ("DefaultIfEmpty", 1):
                DefaultIfEmpty(sequence);
                break;
            case ("Distinct", 1) or ("Concat" or "Union" or "Intersect" or "Except", 2):
                new SetOperators(planner).Plan(sequence, call);
                break;
            case ("GroupBy", 2 or 3):
                new SetOperators(planner).GroupBy(sequence, call);
                break;
            default:
                throw planner.Refuse($"run {call.Method.Name}");
        }
    }

    private static void OrderBy(Sequence sequence, Expression key, string name)
    {
        if (name.StartsWith("Order", StringComparison.Ordinal))
        {
            sequence.Order = [];
        }

        if (!ClientValues.IsClientValue(key))
        {
            sequence.Order.Add(new SortKey(key.Unboxed(), name.EndsWith("Descending", StringComparison.Ordinal)));
        }
    }

    /// <summary>Gives the database a condition that it can decide. An enclosing row in it makes its source the parent.</summary>
    private bool TryPushDown(Source source, Expression condition)
    {
        if (ClientValues.IsClientValue(condition) || !planner.Plain.CanCompute(condition))
        {
            return false;
        }

        var others = Variables.In(condition).Except(source.Rows.Variables).ToList();
        if (others.Count == 0 && source.Parent is null)
        {
            source.Rows = source.Rows.Where(condition);
            return true;
        }

        if (Variables.OwnerOf([.. others, .. source.Parent?.Rows.Variables ?? []]) is not { CanBeParent: true } parent)
        {
            return false;
        }

        source.Parent = parent;
        source.Correlations.Add(condition);
        return true;
    }
}
