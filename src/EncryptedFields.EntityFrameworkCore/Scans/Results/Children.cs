namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Lists or replaces the operands of one node.</summary>
internal sealed class Children(Func<Expression, Expression> map) : ExpressionVisitor
{
    public static List<Expression> Of(Expression node)
    {
        var children = new List<Expression>();
        new Children(child =>
        {
            children.Add(child);
            return child;
        }).Map(node);
        return children;
    }

    public static Expression Replace(Expression node, Expression[] children)
    {
        var at = 0;
        return new Children(_ => children[at++]).Map(node);
    }

    public override Expression? Visit(Expression? node) => node is null ? null : map(node);

    // The constructor's call is no operand, but its arguments are.
    protected override Expression VisitMemberInit(MemberInitExpression node) =>
        node.Update((NewExpression)VisitNew(node.NewExpression), [.. node.Bindings.Select(VisitMemberBinding)]);

    protected override Expression VisitListInit(ListInitExpression node) =>
        node.Update((NewExpression)VisitNew(node.NewExpression), [.. node.Initializers.Select(VisitElementInit)]);

    private Expression Map(Expression node) => base.Visit(node);
}
