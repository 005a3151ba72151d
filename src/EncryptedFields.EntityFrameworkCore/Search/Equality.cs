using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>A test of two operands for equality, in any of the ways that C# writes one.</summary>
/// <param name="Left">One operand.</param>
/// <param name="Right">The other.</param>
/// <param name="IsNegated">Whether it tests that they differ.</param>
/// <param name="Mode">The <see cref="StringComparison"/>, if one is given.</param>
internal readonly record struct Equality(Expression Left, Expression Right, bool IsNegated = false, Expression? Mode = null)
{
    public static Equality? Match(Expression node) =>
        node switch
        {
            BinaryExpression { NodeType: ExpressionType.Equal or ExpressionType.NotEqual } test => new(
                test.Left,
                test.Right,
                IsNegated: test.NodeType == ExpressionType.NotEqual
            ),
            MethodCallExpression { Method.Name: nameof(Enumerable.SequenceEqual), Arguments: [var left, var right] }
                when left.Type == typeof(byte[]) => new(left, right),
            MethodCallExpression { Method.Name: nameof(Equals) } call => MatchEquals(call),
            _ => null,
        };

    /// <summary>Refuses a <see cref="Mode"/> that is not the one which the field's own options amount to.</summary>
    public void CheckMode(EncryptedField field)
    {
        var own = field.Options.IgnoreCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        var isOwn = field.Options.Normalizer is null && Mode is ConstantExpression { Value: StringComparison given } && given == own;
        if (Mode is not null && !isOwn)
        {
            throw Refusals.Refuse(
                field,
                "its own options decide which values are equal, and not a StringComparison. "
                    + "Use ==, with IgnoreCase and Searchable or Scannable as needed"
            );
        }
    }

    private static Equality? MatchEquals(MethodCallExpression call)
    {
        Expression[] operands = call.Object is null ? [.. call.Arguments] : [call.Object, .. call.Arguments];
        return operands switch
        {
            [var left, var right] => new(left, right),
            [var left, var right, var mode] => new(left, right, Mode: mode),
            _ => null,
        };
    }
}
