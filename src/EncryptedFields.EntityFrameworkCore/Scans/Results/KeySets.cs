using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// Makes a filtered <c>Include</c> fit for the database. Each condition that needs a scan is decided beforehand, for all the rows of its
/// entity that the plain conditions leave, and the keys that passed take its place.
/// </summary>
internal sealed class KeySets(ScanPlanner planner) : ExpressionVisitor
{
    private static readonly MethodInfo Concat = new Func<string, string, string>(string.Concat).Method;

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (node is not { Method.Name: nameof(Queryable.Where), Arguments: [var rows, var argument] } || RootOf(rows) is not { } root)
        {
            return base.VisitMethodCall(node);
        }

        var lambda = argument.AsLambda()!;
        planner.Variables.Shapes.Visit(node);
        var conditions = Conditions
            .AllOf(lambda.Body)
            .ToLookup(condition => NamesOnly(condition, lambda) && !planner.Plain.CanCompute(condition));
        if (
            conditions[true].Any()
            && root.EntityType.FindPrimaryKey()?.Properties is { } key
            && IdentityOf(lambda.Parameters[0], key) is { } identity
        )
        {
            var passed = planner.Lists.Contain(Decide(root, node, key), identity, key is [var only] ? only : null);
            return node.Update(null, [Visit(rows), argument.WithBody(conditions[false].Append(passed).Aggregate(Expression.AndAlso))]);
        }

        return base.VisitMethodCall(node);
    }

    private static EntityQueryRootExpression? RootOf(Expression rows) =>
        rows is MethodCallExpression { Method.Name: nameof(Queryable.Where) } where
            ? RootOf(where.Arguments[0])
            : rows as EntityQueryRootExpression;

    private static bool NamesOnly(Expression condition, LambdaExpression lambda)
    {
        var nodes = condition.Nodes();
        var declared = nodes.OfType<LambdaExpression>().Append(lambda).SelectMany(inner => inner.Parameters);
        return !nodes.OfType<ParameterExpression>().Except(declared).Any();
    }

    /// <summary>
    /// One value that tells a row from all others, to be looked for in a list. A composite key is spelled as text by the database, which
    /// is unambiguous while only the last part can hold the separator. Null if there is no such value.
    /// </summary>
    private static Expression? IdentityOf(Expression row, IReadOnlyList<IProperty> key)
    {
        if (key is [var only])
        {
            return Linq.Read(row, only);
        }

        var parts = key.OrderBy(part => part.ClrType == typeof(string)).ToList();
        return parts[..^1].TrueForAll(IsSpelledExactly) && (IsSpelledExactly(parts[^1]) || parts[^1].ClrType == typeof(string))
            ? parts
                .Select(part => Linq.Read(row, part))
                .Select(part =>
                    part.Type == typeof(string) ? part : (Expression)Expression.Call(part, part.Type.GetMethod(nameof(ToString), [])!)
                )
                .Aggregate((left, right) => Expression.Add(Expression.Add(left, Expression.Constant("|"), Concat), right, Concat))
            : null;
    }

    private static bool IsSpelledExactly(IProperty part) =>
        part.GetValueConverter() is null
        && ((Type[])[typeof(short), typeof(int), typeof(long), typeof(Guid), typeof(DateOnly)]).Contains(part.ClrType);

    private static Action<ScanRun> Collecting(string parameter, Type type, Pipeline rows, Func<Frame, object?> read) =>
        run =>
        {
            var keys = RowKeys.InOrder(rows.ToList(run.Root).Select(frame => new[] { read(frame) }));
            run.Parameters[parameter] = ListParameters.ToArray(type, [.. keys.Select(key => key[0])]);
        };

    /// <returns>The parameter that will hold the keys.</returns>
    private string Decide(EntityQueryRootExpression root, MethodCallExpression last, IReadOnlyList<IProperty> key)
    {
        var sequence = planner.Operators.Plan(root);
        for (var where = last; where is not null; where = where.Arguments[0] as MethodCallExpression)
        {
            var lambda = where.Arguments[1].AsLambda()!;
            foreach (var condition in Conditions.AllOf(lambda.Body).Where(condition => NamesOnly(condition, lambda)))
            {
                planner.Operators.Where(sequence, planner.Variables.Substitute(condition, lambda.Parameters[0], sequence.Element));
            }
        }

        var identity = IdentityOf(sequence.Element, key)!;
        var parameter = planner.NewParameter("included");
        var read = planner.EvaluatorOf(sequence).Compute(identity).ToFunction();
        planner.BeforeLoading.Add(Collecting(parameter, identity.Type, planner.Closing.Close(sequence), read));
        return parameter;
    }
}
