using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Computing;

/// <summary>In SQL a value of any type can be null, as where a row is missing. These let it be so in the final <c>Select</c>.</summary>
internal static class Nulls
{
    /// <summary>Whether the app called <c>UseRelationalNulls</c>.</summary>
    public static bool HasRelationalNulls(this QueryCompilationContext compilation) =>
        compilation is RelationalQueryCompilationContext
        && RelationalOptionsExtension.Extract(compilation.ContextOptions).UseRelationalNulls;

    /// <summary>An operand in a type that can be null.</summary>
    public static Expression Lifted(this Expression operand) =>
        operand switch
        {
            // EF Core would send a cast of the app's value to the database, to select it.
            ConstantExpression or QueryParameterExpression or NewExpression => ClientSide.Of(operand).As(operand.Type.WithNull()),
            UnaryExpression { NodeType: ExpressionType.Convert } cast when cast.Operand.Type.WithNull() == cast.Type.WithNull() =>
                cast.Operand.Lifted(),
            UnaryExpression { NodeType: ExpressionType.Convert, Method: null, Type.IsValueType: false } boxing => boxing
                .Operand.Lifted()
                .As(boxing.Type),
            _ => operand.As(operand.Type.WithNull()),
        };

    public static Expression Boxed(this Expression operand) => operand.Lifted().As(typeof(object));

    /// <summary>The operand of a cast to <c>object</c> or the like, or else the node itself.</summary>
    public static Expression Unboxed(this Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert, Method: null, Type.IsValueType: false } boxing ? boxing.Operand : node;

    public static Expression IsTrue(this Expression test) => Expression.Equal(test.Lifted(), Expression.Constant(true, typeof(bool?)));

    public static Expression IsNull(this Expression operand) => Expression.ReferenceEqual(Hidden(operand), Expression.Constant(null));

    /// <summary>Null if any of the operands is, and else the result.</summary>
    public static Expression UnlessNull(this Expression result, params IEnumerable<Expression> operands)
    {
        var type = result.Type.WithNull();
        var tests = operands.Select(IsNull).DefaultIfEmpty(Expression.Constant(false));
        return Expression.Condition(tests.Aggregate(Expression.OrElse), Expression.Constant(null, type), result.As(type));
    }

    private static Expression Hidden(Expression operand) => ClientSide.Of(operand.Lifted()).As(typeof(object));
}
