using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// The LINQ pass, for the parts of a query that the database runs. An encrypted value there is refused unless it is
/// only passed along, or is used in a way that this pass knows to be right.
/// </summary>
internal sealed class QueryRewriter : ExpressionVisitor, IServerRewriter
{
    private readonly QueryShapes _shapes;
    private readonly QueryPlan _plan;
    private readonly Comparisons _comparisons;
    private readonly SetterRewriter _setters;

    private QueryRewriter(QueryShapes shapes, SearchTools tools)
    {
        _shapes = shapes;
        _plan = tools.Plan;
        var rows = new RowReader(shapes, this);
        _comparisons = new Comparisons(shapes, this, rows, new SearchBuilder(shapes, rows, tools));
        _setters = new SetterRewriter(shapes, this, tools.Values, tools.Plan);
    }

    /// <summary>Runs the whole LINQ pass.</summary>
    public static Expression Run(Expression query, QueryCompilationContext compilation, QueryPlanner planner)
    {
        var values = new ClientValues(compilation);
        var (_, projection) = Create(new QueryShapes(query, compilation.Model), values, compilation, planner.Context, planner.Current);
        planner.Current.DeduplicatesOnlyEntities = true;
        planner.Current.Roots.AddRange(query.Nodes().OfType<EntityQueryRootExpression>());
        return values.HideSecrets(projection.Results(query));
    }

    /// <summary>The two halves of the pass.</summary>
    public static (QueryRewriter Server, ProjectionRewriter Projection) Create(
        QueryShapes shapes,
        ClientValues values,
        QueryCompilationContext compilation,
        DbContext context,
        QueryPlan plan
    )
    {
        var isRelational = compilation is RelationalQueryCompilationContext;
        var hasRelationalNulls = compilation.HasRelationalNulls();
        var conditions = new ParameterConditions(values, isRelational, hasRelationalNulls, Providers.KindOf(context));
        var server = new QueryRewriter(shapes, new SearchTools(values, conditions, plan, LegacyExtension.Of(context)));
        var client = new ClientComputation(compilation, context, hasRelationalNulls);
        return (server, new ProjectionRewriter(shapes, server, client, values));
    }

    public override Expression? Visit(Expression? node) => node is null ? null : Rewrite(node);

    public Expression Rewrite(Expression node)
    {
        if (_comparisons.TryRewrite(node) is { } comparison)
        {
            return comparison.As(node.Type);
        }

        return _shapes[node] is ValueShape value ? throw Refusals.Computation(value.Property.Field) : Descend(node);
    }

    public Expression Pass(Expression node) =>
        node switch
        {
            NewExpression creation => creation.Update(creation.Arguments.Select(Pass)),
            MemberInitExpression creation => creation.Update((NewExpression)Pass(creation.NewExpression), creation.Bindings.Select(Pass)),
            ConditionalExpression choice when _shapes[choice] is not null => choice.Update(
                Visit(choice.Test)!,
                Pass(choice.IfTrue),
                Pass(choice.IfFalse)
            ),
            _ when _shapes[node] is not ValueShape => Visit(node)!,
            _ when _shapes[node] is ValueShape { Property: { Column: not ValueColumn } bound } => throw Refusals.Unbound(bound.Field),
            UnaryExpression cast when cast.Type.WithoutNull() == cast.Operand.Type.WithoutNull() || !cast.Type.IsValueType => cast.Update(
                Pass(cast.Operand)
            ),
            UnaryExpression => throw Refusals.Computation(((ValueShape)_shapes[node]!).Property.Field),
            MemberExpression member when _shapes[member.Expression] is ValueShape => member.Update(Pass(member.Expression!)),
            _ => Descend(node),
        };

    /// <summary>Visits an operator with its source already rewritten.</summary>
    public MethodCallExpression Operate(MethodCallExpression call, Expression source)
    {
        CheckElements(call);
        var arguments = new List<Expression> { source };
        for (var position = 1; position < call.Arguments.Count; position++)
        {
            var argument = call.Arguments[position];
            arguments.Add(
                argument.AsLambda() is { } lambda
                    ? argument.WithBody(VisitBody(call.Method.Name, position, lambda.Body))
                    : Rewrite(argument)
            );
        }

        return call.Update(null, arguments);
    }

    private static bool IsEntities(Shape? shape) =>
        shape is RowShape { IsEntity: true } || (shape is TupleShape tuple && tuple.Members.Values.All(IsEntities));

    // The guard checks values in columns of their own, but cannot see into a JSON column that is compared whole.
    private static void RefuseJson(Shape? compared)
    {
        foreach (var part in compared is TupleShape tuple ? tuple.Members.Values.AsEnumerable() : [])
        {
            RefuseJson(part);
        }

        if (
            compared is RowShape
            && compared.Compared.FirstOrDefault(property => property.Property.DeclaringType.IsMappedToJson()) is { } hidden
        )
        {
            throw Refusals.Use(hidden.Field, "compare the JSON that holds it");
        }
    }

    private MemberBinding Pass(MemberBinding binding) =>
        binding is MemberAssignment assignment ? assignment.Update(Pass(assignment.Expression)) : VisitMemberBinding(binding);

    private Expression Descend(Expression node) =>
        node switch
        {
            MethodCallExpression update when update.IsExecuteUpdate() => _setters.Rewrite(update),
            MethodCallExpression call when call.IsOperator() => Operate(call, Visit(call.Arguments[0])!),
            _ => base.Visit(node),
        };

    private Expression VisitBody(string name, int position, Expression body)
    {
        var compared = _shapes[body]?.Compared.FirstOrDefault()?.Field;
        return (name, position) switch
        {
            ("OrderBy" or "OrderByDescending" or "ThenBy" or "ThenByDescending", _) when compared is not null => throw Refusals.Ordering(
                compared
            ),
            ("GroupBy", 1) when _shapes[body] is { } key => GroupingKey(body, key),
            ("Join" or "LeftJoin" or "RightJoin" or "GroupJoin", 2 or 3) when compared is not null => Key(body),
            ("Select" or "SelectMany" or "GroupBy" or "Join" or "LeftJoin" or "RightJoin" or "GroupJoin", _) => Pass(body),
            _ => Visit(body)!,
        };
    }

    private Expression GroupingKey(Expression key, Shape shape)
    {
        _plan.GroupedColumns.UnionWith(shape.Compared.Select(property => property.Column));
        _plan.ColumnsOfGroupedEntities.UnionWith(shape.OfEntities.Select(property => property.Column));
        return Key(key);
    }

    // The guard sees to it that both sides of a join are one field, and asks for the rows to be under one key.
    private Expression Key(Expression key)
    {
        if (_shapes[key]!.Compared.FirstOrDefault(property => !property.Column.IsComparable) is { } other)
        {
            throw Refusals.NotComparable(other.Field);
        }

        RefuseJson(_shapes[key]);
        return Pass(key);
    }

    // What an operator does with whole elements.
    private void CheckElements(MethodCallExpression call)
    {
        var element = _shapes.ElementOf(call.Arguments[0]);
        var compared = element?.Compared ?? [];
        switch (call.Method.Name)
        {
            case "Distinct" or "Union" or "Intersect" or "Except":
                _plan.DeduplicatesOnlyEntities &= IsEntities(element);
                RefuseJson(element);
                break;
            case "Min" or "Max" or "Sum" or "Average" when call.Arguments.Count == 1 && compared.FirstOrDefault() is { } aggregated:
                throw Refusals.Computation(aggregated.Field);
            case "Order" or "OrderDescending" when compared.FirstOrDefault() is { } sorted:
                throw Refusals.Ordering(sorted.Field);
        }
    }
}
