using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>
/// Turns the parts of a query that read no row, literals too, into parameters that are computed at each execution. No
/// plaintext then reaches the SQL, and a cached query follows its context's keys.
/// </summary>
internal sealed class ClientValues(QueryCompilationContext compilation) : ExpressionVisitor
{
    private readonly HashSet<string> _secrets = [];
    private int _count;

    /// <summary>Whether an expression can be computed before the query runs.</summary>
    public static bool IsClientValue(Expression node)
    {
        var locals = new HashSet<ParameterExpression>();
        return !node.Contains(part =>
        {
            locals.UnionWith((part as LambdaExpression)?.Parameters ?? []);
            return part is ParameterExpression parameter ? !locals.Contains(parameter) : NeedsDatabase(part);
        });
    }

    /// <summary>Compiles a value that is searched for or stored, and notes the app's parameters that it reads.</summary>
    public Func<QueryContext, object?> CompileSecret(Expression value)
    {
        _secrets.UnionWith(value.Nodes().OfType<QueryParameterExpression>().Select(parameter => parameter.Name));
        return Compile(value);
    }

    /// <summary>Adds a parameter. They are computed in the order of adding, so one may read an earlier one.</summary>
    public QueryParameterExpression Add(Type type, Func<QueryContext, object?> compute)
    {
        var context = QueryCompilationContext.QueryContextParameter;
        return compilation.RegisterRuntimeParameter(
            $"encrypted_{_count++}",
            Expression.Lambda(Expression.Invoke(Expression.Constant(compute), context).As(type), context)
        );
    }

    /// <summary>Adds a value that is worked out once in each execution, and gives the way for later parameters to read it.</summary>
    public Func<QueryContext, T> AddShared<T>(Func<QueryContext, T> compute)
        where T : class
    {
        var name = Add(typeof(object), compute).Name;
        return context => (T)context.Parameters[name]!;
    }

    /// <summary>Adds a condition as a test for null, which EF Core decides instead of sending (SqlNullabilityProcessor.cs).</summary>
    public Expression AddCondition(Func<QueryContext, bool> holds) =>
        Expression.NotEqual(Add(typeof(string), context => holds(context) ? "" : null), Expression.Constant(null, typeof(string)));

    /// <summary>
    /// Works out each condition on a secret alone, such as <c>string.IsNullOrEmpty(email)</c> in a compiled query or a
    /// query filter, which EF Core would send to the database.
    /// </summary>
    public Expression HideSecrets(Expression query) => _secrets.Count == 0 ? query : Visit(query)!;

    public override Expression? Visit(Expression? node)
    {
        var isConditionOnSecret = node?.Type == typeof(bool) && node.Contains(IsSecret) && IsClientValue(node);
        if (!isConditionOnSecret)
        {
            return base.Visit(node);
        }

        var compute = Compile(node!);
        return AddCondition(context => (bool)compute(context)!);
    }

    private bool IsSecret(Expression node) => node is QueryParameterExpression parameter && _secrets.Contains(parameter.Name);

    // EF Core's own nodes stand for tables, but for those that stand for the app's values.
    private static bool NeedsDatabase(Expression node) =>
        node switch
        {
            QueryParameterExpression or ParameterQueryRootExpression or InlineQueryRootExpression => false,
            _ => node.NodeType == ExpressionType.Extension || node.Type == typeof(DbFunctions),
        };

    public static Func<QueryContext, object?> Compile(Expression value)
    {
        var unwrapped = value is ParameterQueryRootExpression list ? list.QueryParameterExpression : value;
        if (unwrapped is QueryParameterExpression { Name: var name })
        {
            return context => context.Parameters[name];
        }

        var body = new ParameterReader().Visit(value);
        return Expression
            .Lambda<Func<QueryContext, object?>>(body.As(typeof(object)), QueryCompilationContext.QueryContextParameter)
            .Compile();
    }

    private sealed class ParameterReader : ExpressionVisitor
    {
        protected override Expression VisitExtension(Expression node) =>
            node switch
            {
                ParameterQueryRootExpression root => AsQueryable(root, Visit(root.QueryParameterExpression)),
                InlineQueryRootExpression root => AsQueryable(
                    root,
                    Expression.NewArrayInit(root.ElementType, root.Values.Select(value => Visit(value)))
                ),
                _ => Expression
                    .Property(
                        Expression.Property(QueryCompilationContext.QueryContextParameter, nameof(QueryContext.Parameters)),
                        "Item",
                        Expression.Constant(((QueryParameterExpression)node).Name)
                    )
                    .As(node.Type),
            };

        // On plaintext the database would run email.Trim() in a compiled query or a query filter, and take a null for it.
        protected override Expression VisitMethodCall(MethodCallExpression node)
        {
            var call = (MethodCallExpression)base.VisitMethodCall(node);
            return call.Object?.Type == typeof(string) && (call.Type.AcceptsNull() || call.Type == typeof(bool))
                ? Expression.Condition(Expression.Equal(call.Object, Expression.Constant(null)), Expression.Default(call.Type), call)
                : call;
        }

        private static Expression AsQueryable(QueryRootExpression root, Expression list) =>
            Expression.Call(QueryableMethods.AsQueryable.MakeGenericMethod(root.ElementType), list);
    }
}
