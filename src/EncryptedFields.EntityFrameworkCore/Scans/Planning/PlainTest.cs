using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Query;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Tells what the database can do without a scan, by trying the usual LINQ pass on it.</summary>
internal sealed class PlainTest(Variables variables, QueryCompilationContext trial, DbContext context)
{
    private readonly (QueryRewriter Server, ProjectionRewriter Projection) _passes = QueryRewriter.Create(
        variables.Shapes,
        new ClientValues(trial),
        trial,
        context,
        new QueryPlan(QueryPlanner.UsualKeysPerSearch)
    );

    /// <summary>Whether it can work an expression out, as in a <c>Where</c>.</summary>
    public bool CanCompute(Expression node) => Try(node, _passes.Server.Rewrite);

    /// <summary>The same, but the expression may give an encrypted value as it is.</summary>
    public bool CanPass(Expression node) => Try(node, _passes.Server.Pass);

    /// <summary>Whether an expression can be in a final <c>Select</c>.</summary>
    public bool CanSelect(Expression node) => Try(node, _passes.Projection.Visit);

    private bool Try(Expression node, Func<Expression, Expression?> rewrite)
    {
        variables.Shapes.Visit(node);
        if (node.Contains(ComparesScannableColumns))
        {
            return false;
        }

        try
        {
            rewrite(node);
            return true;
        }
        catch (EncryptedQueryException)
        {
            return false;
        }
    }

    // Only the finished SQL would show whether these work, and a scan can do them all.
    private bool ComparesScannableColumns(Expression node)
    {
        var shapes = variables.Shapes;
        if (Equality.Match(node) is { } equality)
        {
            return HasScannable(shapes[equality.Left])
                && HasScannable(shapes[equality.Right])
                && node.Type == typeof(bool)
                && !equality.Left.IsNullConstant()
                && !equality.Right.IsNullConstant();
        }

        if (node is not MethodCallExpression call || !call.IsOperator())
        {
            return false;
        }

        return call.Method.Name switch
        {
            "Distinct" or "Union" or "Concat" or "Intersect" or "Except" => call.Arguments.Any(rows =>
                HasScannable(shapes.ElementOf(rows))
            ),
            "Contains" => call.Arguments.All(argument => HasScannable(shapes[argument])),
            "GroupBy" => HasScannable(shapes[call.Arguments[1].AsLambda()!.Body]),
            "Join" or "LeftJoin" or "RightJoin" => call.Arguments.Skip(2).Take(2).Any(key => HasScannable(shapes[key.AsLambda()!.Body])),
            _ => false,
        };
    }

    private static bool HasScannable(Shape? shape) => shape?.Compared.Any(property => property.Options.Scannable) == true;
}
