using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The comparisons and text searches of an <see cref="Evaluator"/>, which go by the fields' options.</summary>
internal sealed class ComparisonCode(ScanPlanner planner, Evaluator evaluator)
{
    private static readonly Expression No = Expression.Constant(false);

    /// <summary>Null if the node is none of them.</summary>
    public Computed? TryCompute(Expression node)
    {
        var code = node switch
        {
            _ when Equality.Match(node) is { } equality => equality.IsNegated ? Expression.Not(Equal(equality)) : Equal(equality),
            BinaryExpression binary when IsInequality(binary) => Inequality(binary),
            MethodCallExpression call => TryCall(call),
            _ => null,
        };
        return code is null ? null : new Computed(code.As(node.Type));
    }

    public static bool IsInequality(BinaryExpression binary) =>
        binary.NodeType
            is ExpressionType.LessThan
                or ExpressionType.LessThanOrEqual
                or ExpressionType.GreaterThan
                or ExpressionType.GreaterThanOrEqual;

    // EF Core still writes IS NULL where the app's value is null (SqlNullabilityProcessor.cs).
    private static bool? EqualOrUnknown(object? left, object? right, bool isLeftGiven, bool isRightGiven)
    {
        var testsForNull = (left is null && isLeftGiven) || (right is null && isRightGiven);
        return !testsForNull && (left is null || right is null) ? null : ValueFunctions.AreEqual(left, right);
    }

    private static bool? IsAmong(object? item, HashSet<object?[]> list, bool hasRelationalNulls)
    {
        var isFound = list.Contains([item]);
        var isUnknown = item is null ? list.Count > 0 : !isFound && list.Contains([null]);
        return hasRelationalNulls && isUnknown ? null : isFound;
    }

    private static bool? Matches(string name, object? text, object? part, bool isNullUnknown)
    {
        if (text is null || part is null)
        {
            return isNullUnknown ? null : false;
        }

        return name switch
        {
            nameof(string.StartsWith) => TextFunctions.StartsWith((string)text, part, foldsCase: false),
            nameof(string.EndsWith) => TextFunctions.EndsWith((string)text, part, foldsCase: false),
            _ => TextFunctions.Contains((string)text, part, foldsCase: false),
        };
    }

    private static bool? IsLike(EncryptedField? bracketed, object? text, object? pattern, object? escape, bool isNullUnknown)
    {
        if (bracketed is not null && ((string?)pattern)?.Contains('[') == true)
        {
            throw Refusals.BeyondScan(bracketed, "match a pattern with brackets");
        }

        return isNullUnknown && (text is null || pattern is null)
            ? null
            : LikePattern.Matches(DatabaseKind.PostgreSql, (string?)text, (string?)pattern, (string?)escape);
    }

    private static Once<HashSet<object?[]>> SetOf(Func<Frame, object?> list, ParameterExpression item, Func<Frame, object?> key) =>
        new(root => Heads.ItemsOf(list, item)(root).Select(frame => new[] { key(frame) }).ToHashSet(RowKeys.Comparer));

    private Expression Equal(Equality equality)
    {
        var (left, right) = (equality.Left, equality.Right);
        if (new ValueParts(planner).TryPair(left, right) is { } pairs)
        {
            var all = pairs.Select(pair =>
                (Expression)Linq.Call(object.Equals, pair.Left.As(typeof(object)), pair.Right.As(typeof(object)))
            );
            return evaluator.Compute(all.DefaultIfEmpty(Expression.Constant(true)).Aggregate(Expression.AndAlso)).Code.Lifted();
        }

        var (first, second) = (evaluator.Compute(left.Unboxed()), evaluator.Compute(right.Unboxed()));
        if (left.IsNullConstant() || right.IsNullConstant())
        {
            return (left.IsNullConstant() ? second : first).Code.IsNull().Lifted();
        }

        if (equality.Mode is not null)
        {
            equality.CheckMode(first.From.Concat(second.From).FirstOrDefault()?.Field ?? planner.Field);
        }

        var collation = new ValueKeys(planner, evaluator).CollationOf(first, second, left.Unboxed().Type);
        var (one, other) = (collation.ForEquality(first), collation.ForEquality(second));
        return planner.HasRelationalNulls
            ? Linq.Call(EqualOrUnknown, one, other, IsGiven(left), IsGiven(right))
            : Linq.Call(ValueFunctions.AreEqual, one, other).Lifted();
    }

    private static ConstantExpression IsGiven(Expression operand) => Expression.Constant(ClientValues.IsClientValue(operand));

    // EF Core makes these false for null, even where nulls are relational (SqlNullabilityProcessor.cs).
    private BinaryExpression Inequality(BinaryExpression binary)
    {
        var (left, right) = (evaluator.Compute(binary.Left), evaluator.Compute(binary.Right));
        return new Collation(planner, left, right).Converted is null
            ? Expression.MakeBinary(binary.NodeType, left.Code.Lifted(), right.Code.Lifted(), liftToNull: false, binary.Method)
            : Expression.MakeBinary(binary.NodeType, Sign(left, right), Expression.Constant(0, typeof(int?)));
    }

    private MethodCallExpression Sign(Computed left, Computed right)
    {
        var collation = new Collation(planner, left, right);
        return Expression.Call(
            Expression.Constant(collation.Order),
            nameof(ValueOrder.Sign),
            null,
            collation.ForOrder(left),
            collation.ForOrder(right)
        );
    }

    private Expression? TryCall(MethodCallExpression call)
    {
        Expression[] operands = call.Object is null ? [.. call.Arguments] : [call.Object, .. call.Arguments];
        var owner = call.Method.DeclaringType;
        return (call.Method.Name, operands) switch
        {
            ("StartsWith" or "EndsWith" or "Contains" or "IndexOf", [var text, var part]) when owner == typeof(string) => Search(
                call,
                text,
                part
            ),
            ("Compare" or "CompareTo", [var left, var right]) when left.Type == right.Type && ValueOrder.CanCompare(left.Type) => Sign(
                evaluator.Compute(left),
                evaluator.Compute(right)
            ),
            ("Like", [_, var text, var pattern, .. var escape]) when owner == typeof(DbFunctionsExtensions) => Like(text, pattern, escape),
            ("Contains", [var list, var item]) when IsListOfApp(list) && !new ValueParts(planner).IsComposite(item) => Contains(list, item),
            _ => null,
        };
    }

    private static bool IsListOfApp(Expression list) =>
        list
            is ParameterQueryRootExpression
                or InlineQueryRootExpression
                or QueryParameterExpression
                or ConstantExpression
                or NewArrayExpression
        && ClientValues.IsClientValue(list);

    private MethodCallExpression Search(MethodCallExpression call, Expression text, Expression part)
    {
        Computed[] values = [evaluator.Compute(text), evaluator.Compute(part)];
        var collation = new Collation(planner, values);
        var (within, sought) = (collation.ForMatching(values[0]), collation.ForMatching(values[1]));
        var name = call.Method.Name;
        if (name == nameof(string.IndexOf))
        {
            return Linq.Call(TextFunctions.IndexOf, Expression.Constant(planner.Database), within.As(typeof(string)), sought);
        }

        // Only LIKE, which EF Core writes for the app's own text, leaves a null unknown.
        var isLike = ClientValues.IsClientValue(part) && (name != nameof(string.Contains) || planner.Database != DatabaseKind.Sqlite);
        return Linq.Call(Matches, Expression.Constant(name), within, sought, Expression.Constant(isLike && planner.HasRelationalNulls));
    }

    private MethodCallExpression Like(Expression text, Expression pattern, Expression[] escape)
    {
        var usualEscape = Expression.Constant(planner.Database == DatabaseKind.MySql ? "\\" : "");
        Computed[] values =
        [
            evaluator.Compute(text),
            evaluator.Compute(pattern),
            evaluator.Compute(escape is [var given] ? given : usualEscape),
        ];
        var bracketed = Expression.Constant(planner.Database == DatabaseKind.SqlServer ? planner.Field : null, typeof(EncryptedField));
        return Linq.Call(
            IsLike,
            [bracketed, .. values.Select(new Collation(planner, values).ForMatching), Expression.Constant(planner.HasRelationalNulls)]
        );
    }

    private MethodCallExpression Contains(Expression list, Expression item)
    {
        var sought = evaluator.Compute(item);
        var listed = planner.Variables.NewValue(item.Type, new Computed(list));
        var collation = new Collation(planner, sought);
        var key = new Computed(collation.ForEquality(evaluator.Compute(listed)));
        var set = Expression.Constant(SetOf(evaluator.Compute(list).ToFunction(), listed, key.ToFunction()));
        var items = Expression.Call(set, nameof(Once<>.Get), null, Computed.Frame);
        return Linq.Call(IsAmong, collation.ForEquality(sought), items, Expression.Constant(planner.HasRelationalNulls));
    }
}
