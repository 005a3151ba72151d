using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Finds whether a translated query builds entities.</summary>
internal sealed class EntityShapers : ExpressionVisitor
{
    private bool _isFound;

    public static bool AreIn(Expression query)
    {
        var finder = new EntityShapers();
        finder.Visit(query);
        return finder._isFound;
    }

    protected override Expression VisitExtension(Expression node)
    {
        switch (node)
        {
            case ShapedQueryExpression query:
                Visit(query.ShaperExpression);
                return node;
            case StructuralTypeShaperExpression shaper:
                _isFound |= shaper.StructuralType is IEntityType;
                return node;
            default:
                return base.VisitExtension(node);
        }
    }
}
