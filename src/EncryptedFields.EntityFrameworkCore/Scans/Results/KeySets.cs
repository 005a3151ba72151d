using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// Makes a filtered <c>Include</c> fit for the database. Each condition that needs a scan is decided beforehand, for all the rows of its
/// entity that the plain conditions leave, and the keys that passed take its place.
/// </summary>
internal sealed class KeySets(ScanPlanner planner) : ExpressionVisitor
{
    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (
            node is not { Method.Name: nameof(Queryable.Where), Arguments: [var rows, var argument] }
            || RootOf(rows) is not { } root
            || planner.Plain.CanPass(node)
        )
        {
            return base.VisitMethodCall(node);
        }

        var lambda = argument.AsLambda()!;
        var (scanned, kept) = (new List<Expression>(), new List<Expression>());
        foreach (var condition in Conditions.AllOf(lambda.Body))
        {
            (NamesOnly(condition, lambda) && !planner.Plain.CanCompute(condition) ? scanned : kept).Add(condition);
        }

        if (scanned.Count > 0 && root.EntityType.FindPrimaryKey()?.Properties is [var key])
        {
            kept.Add(
                KeyFilter.InList(
                    Linq.Read(lambda.Parameters[0], key),
                    Decide(root, node, key),
                    KeyFilter.TravelsWhole(key, planner.Database)
                )
            );
            argument = argument.WithBody(kept.Aggregate(Expression.AndAlso));
        }

        return node.Update(null, [Visit(rows), argument]);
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

    private static Action<ScanRun> Collecting(string parameter, KeyPart key, Pipeline rows, Func<Frame, object?> read) =>
        run =>
            run.Parameters[parameter] = KeyFilter.ToList(
                key,
                [.. RowKeys.InOrder(rows.ToList(run.Root).Select(frame => new[] { read(frame) }))]
            );

    /// <returns>The parameter that will hold the keys.</returns>
    private string Decide(EntityQueryRootExpression root, MethodCallExpression last, IProperty key)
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

        var part = new KeyPart((ParameterExpression)sequence.Element, key);
        var parameter = planner.NewParameter("included");
        var read = planner.EvaluatorOf(sequence).Compute(part.Value).ToFunction();
        planner.BeforeLoading.Add(Collecting(parameter, part, planner.Closing.Close(sequence), read));
        return parameter;
    }
}
