using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Takes conditions apart.</summary>
internal static class Conditions
{
    /// <summary>The conditions that must all hold.</summary>
    public static IEnumerable<Expression> AllOf(Expression condition) => Split(condition, ExpressionType.AndAlso, ExpressionType.OrElse);

    /// <summary>The conditions of which one must hold.</summary>
    public static IEnumerable<Expression> AnyOf(Expression condition) => Split(condition, ExpressionType.OrElse, ExpressionType.AndAlso);

    public static Expression AreEqual(Expression left, Expression right)
    {
        var type = left.Type.WithNull();
        return Linq.Call(object.Equals, left.As(type).As(typeof(object)), right.As(type).As(typeof(object)));
    }

    public static Expression IsPresent(Expression value) =>
        Expression.NotEqual(value.As(value.Type.WithNull()), Expression.Constant(null, value.Type.WithNull()));

    /// <summary>A test for null, which EF Core decides instead of sending (SqlNullabilityProcessor.cs).</summary>
    public static Expression IsSet(string parameter) => IsPresent(new QueryParameterExpression(parameter, typeof(string)));

    /// <summary>The value of a parameter for <see cref="IsSet"/>.</summary>
    public static string? Setting(bool holds) => holds ? "" : null;

    // A negation is moved inside, which SQL's three values allow too.
    private static IEnumerable<Expression> Split(Expression condition, ExpressionType join, ExpressionType opposite) =>
        condition switch
        {
            BinaryExpression both when both.NodeType == join => [.. Split(both.Left, join, opposite), .. Split(both.Right, join, opposite)],
            UnaryExpression { NodeType: ExpressionType.Not, Operand: UnaryExpression { NodeType: ExpressionType.Not } twice } => Split(
                twice.Operand,
                join,
                opposite
            ),
            UnaryExpression { NodeType: ExpressionType.Not, Operand: BinaryExpression both } when both.NodeType == opposite => Split(
                Expression.MakeBinary(join, Expression.Not(both.Left), Expression.Not(both.Right)),
                join,
                opposite
            ),
            _ => [condition],
        };
}
