using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Replaces parts of an expression. A member of an object that the query makes becomes what was put in it.</summary>
internal sealed class Substitution(Variables variables, Expression[] parts, Expression[] replacements) : ExpressionVisitor
{
    /// <summary>The value of a row that is not there. As in SQL, it is null whatever its type.</summary>
    public static Expression Missing(Type type) => Expression.Constant(null, type.WithNull()).As(type);

    /// <summary>One element or another. Objects that are made alike become one object, of choices.</summary>
    public static Expression Choice(Expression flag, Expression first, Expression second) =>
        (first, second) is (NewExpression one, NewExpression other) && one.Constructor == other.Constructor
            ? one.Update(one.Arguments.Zip(other.Arguments, (left, right) => Choice(flag, left, right)))
            : Expression.Condition(flag, first, second.As(first.Type));

    public override Expression? Visit(Expression? node)
    {
        if (Array.IndexOf(parts, node) is >= 0 and var at)
        {
            return replacements[at].As(node!.Type);
        }

        return node switch
        {
            null => null,
            ConditionalExpression choice when Visit(choice.Test) is ConstantExpression { Value: bool test } => Visit(
                    test ? choice.IfTrue : choice.IfFalse
                )!
                .As(node.Type),
            UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.TypeAs, Type.IsValueType: false } cast
                when cast.Type != typeof(object) => Cast(cast, Visit(cast.Operand)!),
            _ when variables.AsAccess(node) is var (owner, _) => Read(node, Visit(owner)!),
            _ => base.Visit(node),
        };
    }

    protected override Expression VisitExtension(Expression node)
    {
        if (node is not IncludeExpression include)
        {
            return base.VisitExtension(node);
        }

        var (entity, related) = (Visit(include.EntityExpression)!, Visit(include.NavigationExpression)!);
        return entity.IsNullConstant() || related.IsNullConstant() ? entity : include.Update(entity, related);
    }

    private static Expression? MemberOf(Expression owner, string name) =>
        owner.Unboxed() switch
        {
            NewExpression { Members: { } members } creation => creation
                .Arguments.Where((_, at) => members[at].Name == name)
                .FirstOrDefault(),
            MemberInitExpression creation => creation
                .Bindings.OfType<MemberAssignment>()
                .FirstOrDefault(binding => binding.Member.Name == name)
                ?.Expression,
            _ => null,
        };

    private Expression Cast(UnaryExpression cast, Expression operand) =>
        operand switch
        {
            _ when operand.IsNullConstant() => Missing(cast.Type),
            ConditionalExpression choice when variables.IsFlag(choice.Test) => Expression.Condition(
                choice.Test,
                Cast(cast, choice.IfTrue),
                Cast(cast, choice.IfFalse)
            ),
            _ => cast.Update(operand),
        };

    private Expression Read(Expression access, Expression owner)
    {
        var name = variables.AsAccess(access)!.Value.Name;
        if (Nullable.GetUnderlyingType(owner.Type) is null)
        {
            if (owner.IsNullConstant())
            {
                return Missing(access.Type);
            }

            if (
                owner is ConditionalExpression choice
                && (
                    variables.IsFlag(choice.Test) || MemberOf(choice.IfTrue, name) is not null || MemberOf(choice.IfFalse, name) is not null
                )
            )
            {
                return Expression.Condition(choice.Test, Read(access, choice.IfTrue), Read(access, choice.IfFalse));
            }
        }

        var known = name == nameof(IGrouping<,>.Key) ? variables.GroupOf(owner)?.Key : null;
        return (known ?? MemberOf(owner, name))?.As(access.Type)
            ?? access switch
            {
                MemberExpression member => member.Update(owner),
                MethodCallExpression { Object: null } call => call.Update(null, [owner, .. call.Arguments.Skip(1)]),
                _ => ((MethodCallExpression)access).Update(owner, ((MethodCallExpression)access).Arguments),
            };
    }
}
