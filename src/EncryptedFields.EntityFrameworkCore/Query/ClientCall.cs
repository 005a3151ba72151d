using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// Runs LINQ over a decrypted list or string in the final <c>Select</c>. EF Core cannot keep a lambda on the client, so
/// the call is compiled apart, and whatever it reads from the row is passed in.
/// </summary>
internal sealed class ClientCall(Func<Expression, bool> isInside, Func<Expression, Expression> project) : ExpressionVisitor
{
    private readonly ParameterExpression _inputs = Expression.Parameter(typeof(object[]));
    private readonly List<Expression> _arguments = [];
    private readonly HashSet<ParameterExpression> _locals = [];

    public static T Run<T>(Func<object?[], object?> call, object?[] arguments) => (T)call(arguments)!;

    public Expression Build(MethodCallExpression call, ClientValues values)
    {
        var body = NullIfMissing((MethodCallExpression)VisitMethodCall(call));
        var type = call.TakesOneElement() ? body.Type : call.Type;
        if (!type.IsAssignableFrom(body.Type))
        {
            body = Expression.Call(QueryableMethods.AsQueryable.MakeGenericMethod(call.Type.GenericTypeArguments), body);
        }

        var compiled = Expression.Lambda<Func<object?[], object?>>(body.As(typeof(object)), _inputs).Compile();

        // EF Core refuses a constant object in a projection (ShapedQueryCompilingExpressionVisitor.cs), but takes it as a parameter.
        return Expression.Call(
            typeof(ClientCall),
            nameof(Run),
            [type],
            values.Add(compiled.GetType(), _ => compiled),
            Expression.NewArrayInit(typeof(object), _arguments)
        );
    }

    public override Expression? Visit(Expression? node)
    {
        switch (node)
        {
            case ParameterQueryRootExpression root:
                return Visit(root.QueryParameterExpression);
            case InlineQueryRootExpression root:
                return Expression.NewArrayInit(root.ElementType, root.Values.Select(value => Visit(value)!));
            case not null when node.AsLambda() is { } lambda:
                _locals.UnionWith(lambda.Parameters);
                return Expression.Lambda(lambda.Type, Visit(lambda.Body)!, lambda.Parameters);
            case null or ConstantExpression:
                return node;
            case not null when isInside(node) || ReadsLocal(node):
                return base.Visit(node);
            default:
                _arguments.Add(project(node).As(typeof(object)));
                return Expression.ArrayIndex(_inputs, Expression.Constant(_arguments.Count - 1)).As(node.Type);
        }
    }

    // Queryable's operators would compile their lambdas again for every row.
    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (!node.IsOperator())
        {
            return base.VisitMethodCall(node);
        }

        var arguments = node.Arguments.Select(argument => Visit(argument)!).ToArray();
        arguments[0] = EmptyIfNull(arguments[0], node.Method.GetParameters()[0].ParameterType);
        var method = node.Method.DeclaringType == typeof(Queryable) ? EnumerableTwinOf(node.Method, arguments) : node.Method;
        return Expression.Call(method, arguments);
    }

    // In SQL, a list that is null has no elements.
    private static Expression EmptyIfNull(Expression source, Type parameter) =>
        parameter.IsGenericType && parameter.GetGenericTypeDefinition() == typeof(IEnumerable<>) && !source.Type.IsValueType
            ? Expression.Coalesce(
                source.As(parameter),
                Expression.Call(typeof(Enumerable), nameof(Enumerable.Empty), parameter.GenericTypeArguments)
            )
            : source;

    // In SQL, an element that is not there is null.
    private static MethodCallExpression NullIfMissing(MethodCallExpression take)
    {
        if (!take.IsOperator() || !take.TakesOneElement() || take.GivesDefault() || take.Arguments.Any(part => part is LambdaExpression))
        {
            return take;
        }

        Type[] element = [take.Type.WithNull()];
        var source = Expression.Call(typeof(Enumerable), nameof(Enumerable.Cast), element, take.Arguments[0]);
        return Expression.Call(typeof(Enumerable), take.Method.Name + "OrDefault", element, [source, .. take.Arguments.Skip(1)]);
    }

    private static MethodInfo EnumerableTwinOf(MethodInfo queryable, Expression[] arguments)
    {
        var types = queryable.GetGenericArguments();
        var name = queryable.Name == nameof(Queryable.AsQueryable) ? nameof(Enumerable.AsEnumerable) : queryable.Name;
        return typeof(Enumerable)
            .GetMethods(BindingFlags.Public | BindingFlags.Static)
            .Where(method => method.Name == name && method.GetGenericArguments().Length == types.Length)
            .Where(method => method.GetParameters().Length == arguments.Length)
            .Select(method => types.Length == 0 ? method : method.MakeGenericMethod(types))
            .First(method =>
                method.GetParameters().Zip(arguments).All(pair => pair.First.ParameterType.IsAssignableFrom(pair.Second.Type))
            );
    }

    private bool ReadsLocal(Expression node) => node.Contains(part => part is ParameterExpression parameter && _locals.Contains(parameter));
}
