using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Plans joins and <c>SelectMany</c>. The database does them where it can, even after the process has sorted or paged.</summary>
internal sealed class Joins(ScanPlanner planner)
{
    private Variables Variables => planner.Variables;

    private Operators Operators => planner.Operators;

    public Sequence Join(MethodCallExpression call)
    {
        // A right join is a left join with the sides exchanged.
        var isExchanged = call.Method.Name == "RightJoin";
        var (outerAt, innerAt) = isExchanged ? (1, 0) : (0, 1);
        var outer = Operators.Plan(call.Arguments[outerAt]);
        var side = new InnerSide(call.Arguments[innerAt], call.Arguments[innerAt + 2], IsOptional: call.Method.Name != "Join");
        var (element, joined) = (outer.Element, Join(outer, Operators.Apply(call.Arguments[outerAt + 2], outer), side));
        outer.Element = Variables.Apply(call.Arguments[4].AsLambda()!, isExchanged ? [joined, element] : [element, joined]);
        return outer;
    }

    public void SelectMany(Sequence outer, MethodCallExpression call)
    {
        var inner = Operators.Plan(Operators.Apply(call.Arguments[1], outer));
        inner.Order = outer.Open is not null && inner.Open is not null ? [] : inner.Order;
        if (
            outer.Open is { } source
            && inner.Open is { } other
            && (other.Parent == source || (other.Parent is null && inner.Filters.Count == 0))
        )
        {
            source.Rows = source.Rows.Cross(other.Rows);
            TakeIn(source, other, isOneAtMost: false);
            other.Correlations.ForEach(condition => Operators.Where(outer, condition));
            outer.Filters.AddRange(inner.Filters);
        }
        else
        {
            InProcess(outer, inner);
        }

        outer.Element = call.Arguments is [_, _, var result]
            ? Variables.Apply(result.AsLambda()!, outer.Element, inner.Element)
            : inner.Element;
    }

    /// <returns>The inner element.</returns>
    private Expression Join(Sequence outer, Expression outerKey, InnerSide side)
    {
        var (inner, innerKey) = PlanInner(side);
        if (inner.Open is { Parent: null } other && IsOver(other, innerKey))
        {
            var isOneAtMost = IsUniqueIn(other, innerKey);
            if (outer.Open is { } source && IsOver(source, outerKey) && (!side.IsOptional || inner.Filters.Count == 0))
            {
                source.Rows = source.Rows.Join(
                    side.IsOptional ? QueryableMethods.LeftJoin : QueryableMethods.Join,
                    other.Rows,
                    outerKey,
                    innerKey
                );
                TakeIn(source, other, isOneAtMost);
                outer.Filters.AddRange(inner.Filters);
                return inner.Element;
            }

            if (isOneAtMost && CanAttach(outerKey))
            {
                return AttachAndFilter(outer, outerKey, side);
            }
        }

        Operators.Where(inner, KeysMatch(innerKey, outerKey));
        if (side.IsOptional)
        {
            Operators.DefaultIfEmpty(inner);
        }

        InProcess(outer, inner);
        return inner.Element;
    }

    // As in EF Core, a join keeps the order of its outer side alone.
    private (Sequence Rows, Expression Key) PlanInner(InnerSide side)
    {
        var inner = Operators.Plan(side.Rows);
        inner.Order = [];
        return (inner, Operators.Apply(side.Key, inner));
    }

    private void InProcess(Sequence outer, Sequence inner)
    {
        if (outer.Group is not null && outer.Group == inner.Group)
        {
            throw planner.Refuse("join a group with itself");
        }

        var rows = planner.Closing.Close(inner);
        var isSameForAll = !inner.IsCorrelated && inner.Steps.Count > 0;
        planner.Closing.Add(outer, Steps.SelectMany(isSameForAll ? new Pipeline(Heads.Lookup(rows, [], []), []) : rows));
    }

    /// <summary>Null matches nothing, except as a member of an anonymous key.</summary>
    private Expression KeysMatch(Expression innerKey, Expression outerKey)
    {
        var pairs = new ValueParts(planner).Pair(innerKey, outerKey).ToList();
        var tests = pairs.Select(pair => Conditions.AreEqual(pair.Left, pair.Right));
        var present = innerKey is NewExpression ? [] : pairs.Select(pair => Conditions.IsPresent(pair.Left));
        return present.Concat(tests).Aggregate(Expression.AndAlso);
    }

    private bool IsOver(Source source, Expression key) =>
        !Variables.In(key).Except(source.Rows.Variables).Any() && new ValueParts(planner).Of(key).All(planner.Plain.CanCompute);

    private bool IsUniqueIn(Source source, Expression key)
    {
        if (source is not { IsUnique: true, Keys: [var first, ..] keys })
        {
            return false;
        }

        var parts = new ValueParts(planner).Of(key).ToList();
        bool Covers(IEnumerable<KeyPart> unique) => unique.All(wanted => parts.Exists(part => Operators.IsRead(part, wanted)));
        var entity = (IEntityType)((RowShape)Variables.ShapeOf(first.Row)!).Type;
        var others = entity
            .GetKeys()
            .Select(other => other.Properties)
            .Concat(entity.GetForeignKeys().Where(foreign => foreign.IsUnique).Select(foreign => foreign.Properties));
        var isOneTable = keys.All(part => part.Row == first.Row) && key is not NewExpression;
        return Covers(keys)
            || (isOneTable && others.Any(properties => Covers(properties.Select(property => new KeyPart(first.Row, property)))));
    }

    private void TakeIn(Source source, Source other, bool isOneAtMost)
    {
        Variables.Move(other, source);
        if (!isOneAtMost)
        {
            source.Keys = source.Keys is null || other.Keys is null ? null : [.. source.Keys, .. other.Keys];
            source.IsUnique &= other.IsUnique;
        }
    }

    private bool CanAttach(Expression outerKey) =>
        Variables.ByCases(outerKey) is { } cases
            ? CanAttach(cases.IfTrue) && CanAttach(cases.IfFalse)
            : IsMissing(outerKey) || (Variables.OwnerOf(outerKey) is { } source && IsOver(source, outerKey));

    private bool IsMissing(Expression key) =>
        key is not NewExpression && new ValueParts(planner).Of(key).Any(part => part.IsNullConstant());

    /// <summary>A join that finds one row at most changes no source's rows, so it can be added to one that is in use already.</summary>
    private Expression AttachAndFilter(Sequence outer, Expression outerKey, InnerSide side)
    {
        var (element, isFound, hasFilters) = Attach(outerKey, side);
        if (!side.IsOptional)
        {
            outer.Filters.Add(isFound);
            return element;
        }

        if (!hasFilters)
        {
            return element;
        }

        var flag = Variables.NewFlag();
        var test = planner.EvaluatorOf(outer).Compute(Expression.Condition(isFound, Expression.Constant(true), Expression.Constant(false)));
        planner.Closing.Add(outer, Steps.Let(flag, test.ToFunction()));
        return Expression.Condition(flag, element, Substitution.Missing(element.Type));
    }

    private (Expression Element, Expression IsFound, bool HasFilters) Attach(Expression outerKey, InnerSide side)
    {
        if (Variables.ByCases(outerKey) is { } cases)
        {
            var (first, second) = (Attach(cases.IfTrue, side), Attach(cases.IfFalse, side));
            var isFound = Expression.Condition(cases.Test, first.IsFound, second.IsFound);
            return (Substitution.Choice(cases.Test, first.Element, second.Element), isFound, first.HasFilters || second.HasFilters);
        }

        var (inner, innerKey) = PlanInner(side);
        if (IsMissing(outerKey))
        {
            return (Substitution.Missing(inner.Element.Type), Expression.Constant(false), false);
        }

        var (source, other) = (Variables.OwnerOf(outerKey)!, inner.Open!);
        source.Rows = source.Rows.Join(QueryableMethods.LeftJoin, other.Rows, outerKey, innerKey);
        TakeIn(source, other, isOneAtMost: true);
        return (
            inner.Element,
            inner.Filters.Aggregate(Conditions.IsPresent(other.Keys![0].Value), Expression.AndAlso),
            inner.Filters.Count > 0
        );
    }

    private sealed record InnerSide(Expression Rows, Expression Key, bool IsOptional);
}
