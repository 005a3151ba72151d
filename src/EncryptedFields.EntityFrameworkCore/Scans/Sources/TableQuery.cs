using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// A query for the database that is being built. Expressions name its rows by variables, and it puts in each variable's place the
/// path to that row through its joins.
/// </summary>
internal sealed record TableQuery
{
    private Dictionary<ParameterExpression, Func<Expression, Expression>> _paths;
    private Type _rowType;
    private SortKey[] _order = [];

    public TableQuery(Expression rows, ParameterExpression variable)
    {
        Query = rows;
        _rowType = variable.Type;
        _paths = new() { [variable] = row => row };
    }

    public Expression Query { get; private init; }

    public IEnumerable<ParameterExpression> Variables => _paths.Keys;

    public LambdaExpression Lambda(Expression body)
    {
        var row = Expression.Parameter(_rowType, "row");
        return Expression.Lambda(Bind(body, row), row);
    }

    public TableQuery Where(Expression condition) => Then(QueryableMethods.Where.MakeGenericMethod(_rowType), Quote(condition));

    public TableQuery OrderBy(IReadOnlyList<SortKey> keys)
    {
        if (keys.SequenceEqual(_order))
        {
            return this;
        }

        var sorted = this;
        foreach (var key in keys)
        {
            var method = (IsFirst: ReferenceEquals(sorted, this), key.IsDescending) switch
            {
                (true, false) => QueryableMethods.OrderBy,
                (true, true) => QueryableMethods.OrderByDescending,
                (false, false) => QueryableMethods.ThenBy,
                (false, true) => QueryableMethods.ThenByDescending,
            };
            sorted = sorted.Then(method.MakeGenericMethod(_rowType, key.Value.Type), Quote(key.Value));
        }

        return sorted with
        {
            _order = [.. keys],
        };
    }

    public TableQuery Skip(Expression count) => Then(QueryableMethods.Skip.MakeGenericMethod(_rowType), count) with { _order = _order };

    public TableQuery Take(Expression count) => Then(QueryableMethods.Take.MakeGenericMethod(_rowType), count) with { _order = _order };

    public Expression Select(Expression value) =>
        Expression.Call(QueryableMethods.Select.MakeGenericMethod(_rowType, value.Type), Query, Quote(value));

    /// <summary>Selects values as an array, which takes the fewest steps to read.</summary>
    public Expression SelectRow(IEnumerable<Expression> values) => Select(AsRow(values));

    /// <summary>Selects each distinct value with the number of its rows.</summary>
    public Expression CountBy(Expression value)
    {
        var groups = Expression.Call(QueryableMethods.GroupByWithKeySelector.MakeGenericMethod(_rowType, value.Type), Query, Quote(value));
        var group = Expression.Parameter(typeof(IGrouping<,>).MakeGenericType(value.Type, _rowType), "group");
        var rows = Expression.Call(QueryableMethods.AsQueryable.MakeGenericMethod(_rowType), group);
        var count = Expression.Call(QueryableMethods.LongCountWithoutPredicate.MakeGenericMethod(_rowType), rows);
        return new TableQuery(groups, group).SelectRow([Expression.Property(group, nameof(IGrouping<,>.Key)), count]);
    }

    /// <param name="join">The generic definition of <c>Join</c> or <c>LeftJoin</c>.</param>
    /// <param name="inner">The other rows.</param>
    /// <param name="outerKey">The key of these rows.</param>
    /// <param name="innerKey">The key of the others.</param>
    public TableQuery Join(MethodInfo join, TableQuery inner, Expression outerKey, Expression innerKey)
    {
        var pair = PairWith(inner);
        var method = join.MakeGenericMethod(_rowType, inner._rowType, outerKey.Type, pair.ReturnType);
        return Paired(inner, Expression.Call(method, Query, inner.Query, Quote(outerKey), inner.Quote(innerKey), Expression.Quote(pair)));
    }

    /// <summary>Each of these rows with each of the others, whose query may name these rows' variables.</summary>
    public TableQuery Cross(TableQuery inner)
    {
        var pair = PairWith(inner);
        var others = Lambda(inner.Query);
        var selectorType = Expression.GetFuncType(_rowType, typeof(IEnumerable<>).MakeGenericType(inner._rowType));
        var method = QueryableMethods.SelectManyWithCollectionSelector.MakeGenericMethod(_rowType, inner._rowType, pair.ReturnType);
        var selector = Expression.Lambda(selectorType, others.Body, others.Parameters);
        return Paired(inner, Expression.Call(method, Query, Expression.Quote(selector), Expression.Quote(pair)));
    }

    private static NewArrayExpression AsRow(IEnumerable<Expression> values) =>
        Expression.NewArrayInit(typeof(object), values.Select(ClientSide.AsObject));

    private UnaryExpression Quote(Expression body) => Expression.Quote(Lambda(body));

    private Expression Bind(Expression body, Expression row) =>
        new ReplacingExpressionVisitor([.. _paths.Keys], [.. _paths.Values.Select(path => path(row))]).Visit(body);

    private TableQuery Then(MethodInfo method, Expression argument) =>
        this with
        {
            Query = Expression.Call(method, Query, argument),
            _order = [],
        };

    private LambdaExpression PairWith(TableQuery inner)
    {
        var type = TransparentIdentifierFactory.Create(_rowType, inner._rowType);
        ParameterExpression[] rows = [Expression.Parameter(_rowType, "outer"), Expression.Parameter(inner._rowType, "inner")];
        var pair = Expression.New(type.GetConstructors()[0], rows, type.GetField("Outer")!, type.GetField("Inner")!);
        return Expression.Lambda(pair, rows);
    }

    private TableQuery Paired(TableQuery inner, Expression query)
    {
        var paths = new Dictionary<ParameterExpression, Func<Expression, Expression>>();
        foreach (var (side, name) in new[] { (this, "Outer"), (inner, "Inner") })
        {
            foreach (var (variable, path) in side._paths)
            {
                paths.Add(variable, pair => path(Expression.Field(pair, name)));
            }
        }

        return this with
        {
            Query = query,
            _rowType = query.Type.GenericTypeArguments[0],
            _paths = paths,
            _order = [],
        };
    }
}
