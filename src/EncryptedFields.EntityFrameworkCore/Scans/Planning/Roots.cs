using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace EncryptedFields.EntityFrameworkCore.Scans;

#pragma warning disable EF1001 // The root of FromSql has no public type.

/// <summary>Starts sequences: from a table, from a whole subquery that needs no scan, from a group, or from a list.</summary>
internal sealed class Roots(ScanPlanner planner)
{
    private Variables Variables => planner.Variables;

    public Sequence Plan(Expression rows)
    {
        var age = Variables.Count;
        if (Variables.GroupOf(rows) is { } group)
        {
            var variable = (ParameterExpression)rows;
            return new Sequence(group.Element, Heads.MembersOf(variable), age) { Group = variable, IsCorrelated = true };
        }

        if (rows is QueryRootExpression and not (ParameterQueryRootExpression or InlineQueryRootExpression))
        {
            // Raw SQL can give a key twice, and other roots, such as a temporal table's, can give it with different values.
            var isTable = rows.GetType() == typeof(EntityQueryRootExpression);
            var isRawSql = rows is FromSqlQueryRootExpression;
            return FromDatabase(rows, hasKeys: isTable || isRawSql, isUnique: isTable);
        }

        if (Variables.ShapeOf(rows) is SequenceShape { Element: RowShape })
        {
            return OfOwner(rows);
        }

        var list = planner.EvaluatorOf(null).Compute(rows);
        var item = Variables.NewValue(Operators.ElementTypeOf(rows.Type), list);
        return new Sequence(item, Heads.ItemsOf(list.ToFunction(), item), age) { IsCorrelated = Variables.In(rows).Count > 0 };
    }

    /// <summary>Leaves a grouping or a set operation to the database. Null if it needs a scan, or is better taken apart.</summary>
    public Sequence? TryWhole(MethodCallExpression call)
    {
        var isWhole = call.Method.Name is "Distinct" or "Union" or "Concat" or "Intersect" or "Except" || SelectsFromGroups(call);
        if (!isWhole || Variables.In(call).Count > 0 || ClientValues.IsClientValue(call) || !planner.Plain.CanPass(call))
        {
            return null;
        }

        // An entity inside another object has no key here by which to load it.
        var element = Variables.Shapes.ElementOf(call);
        return element is RowShape || !HoldsRows(element)
            ? FromDatabase(call, hasKeys: true, isUnique: call.Method.Name is not ("Concat" or "Select"))
            : null;
    }

    private static bool HoldsRows(Shape? shape) =>
        shape is RowShape or SequenceShape || (shape is TupleShape tuple && tuple.Members.Values.Any(HoldsRows));

    private static bool SelectsFromGroups(MethodCallExpression call) =>
        call.Method.Name == nameof(Queryable.Select)
        && Operators.ElementTypeOf(call.Arguments[0].Type) is { IsGenericType: true } element
        && element.GetGenericTypeDefinition() == typeof(IGrouping<,>);

    private Sequence FromDatabase(Expression rows, bool hasKeys, bool isUnique)
    {
        if (Variables.In(rows).Count > 0)
        {
            throw planner.Refuse("pass a row's values to a function that gives rows");
        }

        return Open(rows, hasKeys, isUnique);
    }

    /// <summary>An owned or complex collection, which EF Core leaves as a member of its owner.</summary>
    private Sequence OfOwner(Expression collection)
    {
        if (Variables.OwnerOf(collection) is not { CanBeParent: true } owner)
        {
            throw planner.Refuse("go through this collection");
        }

        var rows = Expression.Call(QueryableMethods.AsQueryable.MakeGenericMethod(Operators.ElementTypeOf(collection.Type)), collection);
        var sequence = Open(rows, hasKeys: true, isUnique: true);
        sequence.Open!.Parent = owner;
        return sequence;
    }

    private Sequence Open(Expression rows, bool hasKeys, bool isUnique)
    {
        var (source, row) = Variables.NewSource(rows, Operators.ElementTypeOf(rows.Type));
        if (hasKeys && Variables.ShapeOf(row) is RowShape { IsEntity: true, Type: IEntityType entity })
        {
            source.Keys = [.. entity.FindPrimaryKey()!.Properties.Select(property => new KeyPart(row, property))];
            source.IsUnique = isUnique;
        }

        return new Sequence(row, Heads.RowsOf(source), source.Age)
        {
            Open = source,
            First = source,
            Host = source,
        };
    }
}
