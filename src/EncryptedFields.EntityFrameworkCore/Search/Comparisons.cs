using System.Collections;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>Recognizes the comparisons of an encrypted value, in all the ways that C# writes them.</summary>
internal sealed class Comparisons(QueryShapes shapes, IServerRewriter rewriter, RowReader rows, SearchBuilder search)
{
    /// <summary>The rewritten comparison, or null if the node is none.</summary>
    public Expression? TryRewrite(Expression node)
    {
        if (AsEquality(node) is { } equality)
        {
            var (left, right) = (equality.Left, equality.Right);
            var equal = TryEqual(left, right) ?? TryDateNumber(left, right) ?? TryDateNumber(right, left) ?? TryTruthOf(left, right);
            return NotIf(equality.IsNegated, equal);
        }

        return node switch
        {
            MemberExpression { Member.Name: nameof(Nullable<>.HasValue), Expression: { } column } when shapes[column] is ValueShape =>
                Expression.Not(search.IsNull(column)),
            UnaryExpression { NodeType: ExpressionType.Not } not when IsFlag(not.Operand) => search.Find(
                not.Operand,
                Expression.Constant(false),
                SqlForm.Flag
            ),
            _ when IsFlag(node) => search.Find(node, Expression.Constant(true), SqlForm.Flag),
            MethodCallExpression call => TryRewriteCall(call),
            _ => null,
        };
    }

    private static Expression? NotIf(bool negate, Expression? test) => negate && test is not null ? Expression.Not(test) : test;

    private static bool IsList(Type type) => type != typeof(string) && type.IsAssignableTo(typeof(IEnumerable));

    private Expression? TryRewriteCall(MethodCallExpression call) =>
        call switch
        {
            { Method.Name: nameof(string.IsNullOrEmpty), Arguments: [var text] } when call.Method.DeclaringType == typeof(string) =>
                TryIsNullOrEmpty(text),
            { Method.Name: nameof(Enumerable.Contains), Arguments: [var list, var item] } when call.IsOperator() => TryContains(
                call,
                list,
                item
            ),
            { Method.Name: nameof(Enumerable.Contains), Object: { } list, Arguments: [var item] } when IsList(list.Type) => TryContains(
                call,
                list,
                item
            ),
            { Method.Name: nameof(Enumerable.Any), Arguments: [var list, var test] } when call.IsOperator() => TryAny(
                list,
                test.AsLambda()!,
                isAll: false
            ),
            { Method.Name: nameof(Enumerable.All), Arguments: [var list, var test] } when call.IsOperator() => TryAny(
                list,
                test.AsLambda()!,
                isAll: true
            ),
            _ => null,
        };

    private bool IsFlag(Expression node) => node.Type == typeof(bool) && shapes[node] is ValueShape;

    private Equality? AsEquality(Expression node)
    {
        var found = Equality.Match(node);
        if (found is not { Mode: not null } withMode)
        {
            return found;
        }

        if ((shapes[withMode.Left] ?? shapes[withMode.Right]) is not ValueShape column)
        {
            return null;
        }

        withMode.CheckMode(column.Property.Field);
        return withMode;
    }

    /// <summary>A deterministic column, for the database to compare with others of its field. Null if the node is none.</summary>
    private Expression? TryComparable(Expression node) =>
        shapes[node] is ValueShape { Property.Column.IsComparable: true } ? rewriter.Pass(rows.Bare(node)) : null;

    private BinaryExpression? TryIsNullOrEmpty(Expression text) =>
        shapes[text] is ValueShape { Property.Options.Normalizer: null }
            ? Expression.OrElse(search.IsNull(text), search.Find(text, Expression.Constant("")))
            : null;

    private Expression? TryEqual(Expression left, Expression right)
    {
        if (shapes[left] is not ValueShape)
        {
            (left, right) = (right, left);
        }

        if (shapes[left] is not ValueShape { Property: var property })
        {
            RefuseWholeObjects(left, right);
            return null;
        }

        if (right.IsNullConstant())
        {
            return search.IsNull(left);
        }

        return ClientValues.IsClientValue(right) ? search.Find(left, right) : CompareColumns(left, right, property.Field);
    }

    // A search for nothing becomes a constant, and the MySQL provider then writes FALSE = FALSE as FALSE.
    private Expression? TryTruthOf(Expression test, Expression truth) =>
        search.HasRelationalNulls
        && test.Type == typeof(bool)
        && truth is ConstantExpression { Value: bool isTrue }
        && test.Contains(part => shapes[part] is ValueShape)
            ? NotIf(!isTrue, rewriter.Rewrite(test))
            : null;

    private Expression? TryDateNumber(Expression computed, Expression number) =>
        DateNumber.Match(computed) is { } column && shapes[column] is ValueShape && ClientValues.IsClientValue(number)
            ? search.Find(column, Linq.Call(DateNumber.ToDate, number.As(typeof(int?))))
            : null;

    /// <summary>Whether two operands are equal, where one is listed in an <c>IN</c>. That never becomes <c>IS NULL</c> by itself.</summary>
    private Expression EqualsListed(Expression listed, Expression item)
    {
        if (!search.HasRelationalNulls)
        {
            return TryEqual(listed, item) ?? Expression.Equal(rewriter.Rewrite(listed), rewriter.Rewrite(item));
        }

        var (column, other) = shapes[listed] is ValueShape ? (listed, item) : (item, listed);
        if (shapes[column] is ValueShape && ClientValues.IsClientValue(other))
        {
            return search.Find(column, Expression.NewArrayInit(other.Type, other), SqlForm.In);
        }

        return TryEqual(listed, item)
            ?? Expression.Call(
                QueryableMethods.Contains.MakeGenericMethod(item.Type),
                new InlineQueryRootExpression([rewriter.Rewrite(listed)], item.Type),
                rewriter.Rewrite(item)
            );
    }

    private void RefuseWholeObjects(Expression left, Expression right)
    {
        var isNullTest = left.IsNullConstant() || right.IsNullConstant();
        if (!isNullTest && (shapes[left] ?? shapes[right])?.Compared.FirstOrDefault() is { } member)
        {
            throw Refusals.Use(member.Field, "compare the whole object that holds it");
        }
    }

    private BinaryExpression CompareColumns(Expression left, Expression right, EncryptedField field)
    {
        if (
            TryComparable(left) is not { } first
            || TryComparable(right) is not { } second
            || first.Type.WithNull() != second.Type.WithNull()
        )
        {
            throw Refusals.NotComparable(field);
        }

        var type = first.Type.WithNull();
        return Expression.Equal(first.As(type), second.As(type));
    }

    private Expression? TryContains(MethodCallExpression call, Expression list, Expression item)
    {
        if (shapes[item] is ValueShape && ClientValues.IsClientValue(list))
        {
            return search.Find(item, list, SqlForm.In);
        }

        var listed = (list as InlineQueryRootExpression)?.Values ?? (list as NewArrayExpression)?.Expressions ?? [];
        if (listed.Count > 0 && listed.Append(item).Any(column => shapes[column] is ValueShape))
        {
            return listed.Select(column => EqualsListed(column, item)).Aggregate(Expression.OrElse);
        }

        if ((shapes[item] ?? shapes.ElementOf(list))?.Compared.FirstOrDefault() is not { } compared)
        {
            return null;
        }

        return TryValueInSubquery(list, item) ?? TryColumnInSubquery(call, list, item) ?? throw Refusals.NotComparable(compared.Field);
    }

    /// <summary>Turns <c>rows.Select(x => x.Email).Contains(value)</c> into <c>rows.Any(x => x.Email == value)</c>.</summary>
    private Expression? TryValueInSubquery(Expression list, Expression item)
    {
        if (
            list is not MethodCallExpression { Method.Name: nameof(Queryable.Select), Arguments: [var source, var selector] } select
            || select.Method.DeclaringType != typeof(Queryable)
            || !ClientValues.IsClientValue(item)
        )
        {
            return null;
        }

        var column = selector.AsLambda()!;
        Expression AnyRow(Expression test) =>
            Expression.Call(
                QueryableMethods.AnyWithPredicate.MakeGenericMethod(column.Parameters[0].Type),
                rewriter.Rewrite(source),
                Expression.Quote(Expression.Lambda(test, column.Parameters))
            );

        var found = AnyRow(EqualsListed(column.Body, item));
        if (!search.HasRelationalNulls)
        {
            return found;
        }

        var seeksNull = Expression.Equal(item.As(item.Type.WithNull()), Expression.Constant(null, item.Type.WithNull()));
        return ParameterConditions.OrUnknown(found, AnyRow(Expression.OrElse(seeksNull, search.IsNull(column.Body))));
    }

    private MethodCallExpression? TryColumnInSubquery(MethodCallExpression call, Expression list, Expression item) =>
        call.Object is null && shapes.ElementOf(list) is ValueShape && TryComparable(item) is { } comparable
            ? call.Update(null, [rewriter.Rewrite(list), comparable.As(item.Type)])
            : null;

    /// <summary>Matches <c>list.Any(x => x.Email == column)</c> and <c>list.All(x => x.Email != column)</c>.</summary>
    private Expression? TryAny(Expression list, LambdaExpression test, bool isAll)
    {
        if (!ClientValues.IsClientValue(list) || AsEquality(test.Body) is not { } equality || equality.IsNegated != isAll)
        {
            return null;
        }

        var item = test.Parameters[0];
        var (column, sought) = shapes[equality.Left] is ValueShape ? (equality.Left, equality.Right) : (equality.Right, equality.Left);
        var selector = Expression.Lambda(sought, item);
        if (shapes[column] is not ValueShape || !ClientValues.IsClientValue(selector) || column.Contains(node => node == item))
        {
            return null;
        }

        var values = Expression.Call(typeof(Enumerable), nameof(Enumerable.Select), [item.Type, sought.Type], list, selector);
        return NotIf(isAll, search.Find(column, values, SqlForm.Exists));
    }
}
