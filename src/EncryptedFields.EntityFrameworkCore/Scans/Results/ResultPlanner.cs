using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// Plans a scan's final <c>Select</c>. Each largest part that an ordinary query can give, such as an entity with its includes, is loaded
/// by key for the frames that came through. The rest is worked out from the frames.
/// </summary>
/// <param name="planner">The planner.</param>
/// <param name="sequence">The sequence whose elements these are.</param>
/// <param name="allLoads">Gathers the loads of the whole result.</param>
internal sealed class ResultPlanner(ScanPlanner planner, Sequence sequence, List<LateLoad> allLoads)
{
    private readonly Dictionary<Source, LateLoad> _loads = [];

    private Variables Variables => planner.Variables;

    public Part Plan(Expression node)
    {
        if (IsDecided(node))
        {
            return Decide(node);
        }

        if (!HoldsDecided(node) && TryLoad(node) is { } loaded)
        {
            return loaded;
        }

        return node switch
        {
            ConditionalExpression choice when !IsSqlValue(choice) || Variables.IsFlag(choice.Test) => Choose(choice),
            _ when Variables.GroupOf(node) is { } group => Group(node, group.Key),
            IncludeExpression or MaterializeCollectionNavigationExpression => Related(node),
            MethodCallExpression call when Summaries.IsOne(call) && call.TakesOneElement() => First(call),
            MethodCallExpression call when call.IsOperator() && !Summaries.IsOne(call) && call.Arguments[0].Type != typeof(string) =>
                Collection(call),
            _ when IsSqlValue(node) || Variables.ValueOf(node) is not null => Decide(node),
            _ => Build(node),
        };
    }

    private static bool IsScalar(Type type) => ValueOrder.CanCompare(type) && type != typeof(object);

    private bool IsDecided(Expression node)
    {
        var source = Variables.OwnerOf(node);
        var isColumn =
            source is not null
            && (
                source.HasColumn(node)
                || (Variables.PropertyOf(node) is not null && source.HasColumn(ServerSide.Of(node.As(node.Type.WithNull()))))
            );
        return IsScalar(node.Type) && (isColumn || planner.Decided.Contains(node));
    }

    /// <summary>Whether a node is made from a key of <c>Distinct</c> or <c>GroupBy</c>, which must be given as it was compared.</summary>
    private bool HoldsDecided(Expression node) =>
        node is not (IncludeExpression or MaterializeCollectionNavigationExpression or ParameterExpression)
        && !(node is MethodCallExpression call && call.IsOperator())
        && Variables.AsAccess(node) is null
        && Children.Of(node).Exists(child => planner.Decided.Contains(child) || HoldsDecided(child));

    /// <summary>Whether the database would work a node out on plaintext, and not leave it to C#.</summary>
    private bool IsSqlValue(Expression node) =>
        IsScalar(node.Type)
        && node switch
        {
            MethodCallExpression call when call.IsOperator() => true,
            _ when Variables.AsAccess(node) is var (owner, _) && !IsScalar(owner.Type) => Variables.ShapeOf(owner) is RowShape
                || owner is MethodCallExpression,
            MethodCallExpression call => planner.IsSql(call) && OperandsAreSql(call),
            BinaryExpression test when Equality.Match(test) is not null && !IsScalar(test.Left.Type) => true,
            NewExpression or InvocationExpression => false,
            _ => OperandsAreSql(node),
        };

    private bool OperandsAreSql(Expression node) =>
        Children
            .Of(node)
            .TrueForAll(child => ClientValues.IsClientValue(child) || child.Type == typeof(DbFunctions) || IsSqlValue(child.Unboxed()));

    private Part Decide(Expression node) => Parts.Decided(planner.EvaluatorOf(sequence).Compute(node).ToFunction());

    private Part? TryLoad(Expression node)
    {
        var readsNoRow = Variables.In(node).Count == 0;
        var source = readsNoRow && !ClientValues.IsClientValue(node) ? sequence.Host : Variables.OwnerOf(node);
        if (source is null || !planner.Plain.CanSelect(node))
        {
            return null;
        }

        if (source.AllKeys is null)
        {
            return ReadWithCandidates(source, node);
        }

        if (!_loads.TryGetValue(source, out var load))
        {
            allLoads.Add(_loads[source] = load = new LateLoad(source));
        }

        return Parts.Loaded(load, load.Add(node));
    }

    private static Part Column(Source source, int column) => Parts.Decided(frame => frame.Read(source, column));

    /// <summary>A row without a key cannot be found again.</summary>
    private Part ReadWithCandidates(Source source, Expression node)
    {
        if (planner.Settings.Tracking != QueryTrackingBehavior.NoTracking && GivesEntity(node))
        {
            throw planner.Refuse("track entities that are joined to rows without a key, so it needs AsNoTracking()");
        }

        return Column(source, source.ColumnOf(node));
    }

    private bool GivesEntity(Expression node) =>
        Variables.ShapeOf(node) switch
        {
            RowShape row => row.IsEntity,
            SequenceShape rows => rows.Element is RowShape or TupleShape,
            _ => Variables.AsAccess(node) is null
                && !(node is MethodCallExpression call && call.IsOperator())
                && Children.Of(node).Exists(GivesEntity),
        };

    // Each branch has loads of its own, so that an entity which is not chosen is not tracked.
    private Part Choose(ConditionalExpression choice) =>
        Parts.Choice(
            planner.EvaluatorOf(sequence).Compute(choice.Test).ToTest(),
            Within(sequence).Plan(choice.IfTrue),
            Within(sequence).Plan(choice.IfFalse)
        );

    private ResultPlanner Within(Sequence inner) => new(planner, inner, allLoads);

    private Part Related(Expression node) =>
        Variables.ByCases(node) is { } cases
            ? Choose(cases)
            : TryLoad(new KeySets(planner).Visit(node))
                ?? throw planner.Refuse("sort, page or join what is included or selected whole, but only filter it");

    private Part First(MethodCallExpression call)
    {
        var inner = new Summaries(planner).Plan(call, wanted: 1);

        return Parts.First(planner.Closing.Close(inner), Within(inner).Plan(inner.Element), Summaries.FallbackOf(call));
    }

    private Part List(Expression rows)
    {
        var inner = planner.Operators.Plan(rows);
        return Parts.List(planner.Closing.Close(inner), Within(inner).Plan(inner.Element), Operators.ElementTypeOf(rows.Type));
    }

    private Part Collection(MethodCallExpression call) =>
        call.Method.Name is "ToArray" or "ToHashSet"
            ? Build(Expression.Call(call.Method, call.Arguments[0]), [call.Arguments[0]], List)
            : List(call);

    private Part Group(Expression group, Expression key)
    {
        var type = typeof(Grouping<,>).MakeGenericType(group.Type.GenericTypeArguments);
        var members = Expression.Call(typeof(Enumerable), nameof(Enumerable.ToList), [group.Type.GenericTypeArguments[1]], group);
        return Build(Expression.New(type.GetConstructors()[0], key, members));
    }

    private Part Build(Expression node) => Build(node, Children.Of(node), Plan);

    /// <summary>Runs a node as C#, over the values of its children.</summary>
    private Part Build(Expression node, List<Expression> children, Func<Expression, Part> plan)
    {
        if (ClientValues.IsClientValue(node) && children.Count == 0)
        {
            return Decide(node);
        }

        if (
            node is ParameterExpression
            || node.NodeType == ExpressionType.Extension
            || children.Exists(child => child.AsLambda() is not null)
        )
        {
            throw planner.Refuse($"give this {TypeNames.Of(node.Type)}");
        }

        var values = Expression.Parameter(typeof(object[]));
        var inputs = children.Select((child, at) => Input(Expression.ArrayIndex(values, Expression.Constant(at)), child.Type));
        var code = Children.Replace(node, [.. inputs]);
        if (code is MemberExpression { Expression: { } owner })
        {
            code = code.UnlessNull(owner);
        }

        var build = Expression.Lambda<Func<object?[], object?>>(code.Boxed(), values).Compile();
        return Parts.Built(build, [.. children.Select(plan)]);
    }

    // A subquery comes as a list.
    private static Expression Input(Expression value, Type type)
    {
        if (!type.IsGenericType || !type.IsAssignableTo(typeof(IQueryable)))
        {
            return Computed.Typed(value, type);
        }

        var element = Operators.ElementTypeOf(type);
        return Expression
            .Call(QueryableMethods.AsQueryable.MakeGenericMethod(element), value.As(typeof(IEnumerable<>).MakeGenericType(element)))
            .As(type);
    }
}
