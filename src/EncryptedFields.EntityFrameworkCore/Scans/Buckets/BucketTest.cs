using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Search;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A comparison of a field that has buckets with a value of the app's.</summary>
/// <param name="Column">The field's buckets.</param>
/// <param name="Kind">What is asked.</param>
/// <param name="Sought">Gives the app's value, or its list of values.</param>
internal sealed record BucketTest(BucketColumn Column, BucketTest.Question Kind, Func<Frame, object?> Sought)
{
    internal enum Question
    {
        AtLeast,
        AtMost,
        Equal,
        OneOf,
        StartsWith,
    }

    /// <summary>Null unless a condition is one. A negation never is.</summary>
    public static BucketTest? Match(ScanPlanner planner, Source source, Expression condition)
    {
        BucketTest? Of(Expression value, Question kind, Expression sought)
        {
            if (!ClientValues.IsClientValue(sought) || BucketColumn.Match(planner, source, value) is not { } column)
            {
                return null;
            }

            var isNormalized = kind is Question.Equal or Question.OneOf && column.Property.Options.Normalizer is not null;
            return isNormalized ? null : new BucketTest(column, kind, planner.EvaluatorOf(null).Compute(sought).ToFunction());
        }

        return condition switch
        {
            _ when Equality.Match(condition) is { IsNegated: false } test => Of(test.Left, Question.Equal, test.Right)
                ?? Of(test.Right, Question.Equal, test.Left),
            BinaryExpression { NodeType: ExpressionType.GreaterThan or ExpressionType.GreaterThanOrEqual } test => Of(
                test.Left,
                Question.AtLeast,
                test.Right
            ) ?? Of(test.Right, Question.AtMost, test.Left),
            BinaryExpression { NodeType: ExpressionType.LessThan or ExpressionType.LessThanOrEqual } test => Of(
                test.Left,
                Question.AtMost,
                test.Right
            ) ?? Of(test.Right, Question.AtLeast, test.Left),
            MethodCallExpression { Method.Name: nameof(string.StartsWith), Object: { } text, Arguments: [var start] } => Of(
                text,
                Question.StartsWith,
                start
            ),
            MethodCallExpression
            {
                Method.Name: nameof(Enumerable.Contains),
                Object: null,
                Arguments: [QueryRootExpression list, var value]
            } => Of(value, Question.OneOf, list),
            _ => null,
        };
    }
}
