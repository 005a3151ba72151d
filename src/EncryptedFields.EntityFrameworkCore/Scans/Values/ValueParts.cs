using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Takes entities and other objects apart into the single values by which SQL would compare them.</summary>
internal sealed class ValueParts(ScanPlanner planner)
{
    private Variables Variables => planner.Variables;

    public bool IsComposite(Expression node) => ReadersOf(node) is not null;

    /// <summary>The values that an element consists of.</summary>
    public IEnumerable<Expression> Of(Expression node) => Pair(node, node).Select(pair => pair.Left);

    /// <summary>The values of two elements, side by side.</summary>
    public IEnumerable<(Expression Left, Expression Right)> Pair(Expression left, Expression right) =>
        TryPair(left, right) ?? [(left.Unboxed(), right.Unboxed())];

    /// <summary>Null if both are single values.</summary>
    public List<(Expression Left, Expression Right)>? TryPair(Expression left, Expression right)
    {
        if ((ReadersOf(left) ?? ReadersOf(right)) is not { } readers)
        {
            return null;
        }

        var pairs = readers.SelectMany(read => Pair(read(left.Unboxed()), read(right.Unboxed())));

        // An entity is there if the first part of its key is.
        var isNullTest = left.IsNullConstant() || right.IsNullConstant();
        return [.. isNullTest && (RowOf(left) ?? RowOf(right)) is { IsEntity: true } ? pairs.Take(1) : pairs];
    }

    /// <summary>A branch of a choice that is not null, or else the node itself.</summary>
    private static Expression ExampleOf(Expression node) =>
        node.Unboxed() switch
        {
            ConditionalExpression choice => ExampleOf(choice.IfTrue.IsNullConstant() ? choice.IfFalse : choice.IfTrue),
            var other => other,
        };

    private static IEnumerable<Expression> ArgumentsOf(Expression node) =>
        node switch
        {
            NewExpression creation => creation.Arguments,
            NewArrayExpression array => array.Expressions,
            MemberInitExpression creation =>
            [
                .. creation.NewExpression.Arguments,
                .. creation.Bindings.OfType<MemberAssignment>().Select(binding => binding.Expression),
            ],
            _ => [],
        };

    private RowShape? RowOf(Expression node) => Variables.ShapeOf(ExampleOf(node)) as RowShape;

    private List<Func<Expression, Expression>>? ReadersOf(Expression node)
    {
        var example = ExampleOf(node);
        if (example is MemberInitExpression or NewArrayExpression || (example is NewExpression && !ValueOrder.CanCompare(example.Type)))
        {
            return example.Type == typeof(byte[])
                ? null
                : [.. ArgumentsOf(example).Select((part, at) => ArgumentAt(at, part.Type, example))];
        }

        if (RowOf(node) is not { } row)
        {
            return null;
        }

        IEnumerable<IPropertyBase> members = row.IsEntity
            ? ((IEntityType)row.Type).FindPrimaryKey()!.Properties
            : [.. row.Type.GetProperties().Where(property => !property.IsShadowProperty()), .. row.Type.GetComplexProperties()];
        return [.. members.Select(member => (Func<Expression, Expression>)(owner => Read(owner, member)))];
    }

    private Func<Expression, Expression> ArgumentAt(int position, Type type, Expression example)
    {
        Expression Read(Expression node) =>
            node.Unboxed() switch
            {
                ConditionalExpression choice => Expression.Condition(choice.Test, Read(choice.IfTrue), Read(choice.IfFalse), type),
                var missing when missing.IsNullConstant() => Substitution.Missing(type),
                var other when AreMadeAlike(other, example) => ArgumentsOf(other).ElementAt(position),
                var other when example is NewExpression { Members: { } members } => Expression.MakeMemberAccess(other, members[position]),
                _ => throw planner.Refuse("compare objects that are made in different ways"),
            };

        return Read;
    }

    private static bool AreMadeAlike(Expression left, Expression right) =>
        (left, right) switch
        {
            (NewExpression first, NewExpression second) => first.Constructor == second.Constructor,
            (NewArrayExpression first, NewArrayExpression second) => first.Expressions.Count == second.Expressions.Count,
            (MemberInitExpression first, MemberInitExpression second) => AreMadeAlike(first.NewExpression, second.NewExpression)
                && first.Bindings.Select(binding => binding.Member).SequenceEqual(second.Bindings.Select(binding => binding.Member)),
            _ => false,
        };

    private Expression Read(Expression owner, IPropertyBase member)
    {
        if (owner.IsNullConstant() || !ClientValues.IsClientValue(owner))
        {
            return Variables.Simplify(Linq.Read(owner, member));
        }

        var mapped = (MemberInfo?)member.PropertyInfo ?? member.FieldInfo ?? throw planner.Refuse("compare an entity by a shadow key");
        return Expression.MakeMemberAccess(owner.As(mapped.DeclaringType!), mapped);
    }
}
