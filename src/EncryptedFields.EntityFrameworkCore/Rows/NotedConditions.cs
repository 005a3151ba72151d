using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>
/// Before it builds an optional entity that shares its owner's row, EF Core reads its values to see whether it is there
/// (RelationalStructuralTypeShaperExpression.cs). Those reads need their notes too.
/// </summary>
internal sealed class NotedConditions : ExpressionVisitor
{
    public static Expression AddTo(Expression query, IModel model) =>
        query is ShapedQueryExpression shaped && ModelFields.Of(model) is { TiedToRows.Count: > 0 } or { FirstAudited: not null }
            ? shaped.UpdateShaperExpression(new NotedConditions().Visit(shaped.ShaperExpression))
            : query;

    protected override Expression VisitExtension(Expression node)
    {
        if (node is not RelationalStructuralTypeShaperExpression { StructuralType: IEntityType entity } shaper)
        {
            return node is SelectExpression or ShapedQueryExpression ? node : base.VisitExtension(node);
        }

        var condition = shaper.MaterializationCondition;
        var noted = entity.IsMappedToJson() ? condition.Body : new Noter().AddNotes(new AuditNoter(null).AddNotes(condition.Body));
        return noted == condition.Body ? node : new Shaper(shaper, Expression.Lambda(noted, condition.Parameters));
    }

    private sealed class Shaper(StructuralTypeShaperExpression original, LambdaExpression condition)
        : RelationalStructuralTypeShaperExpression(
            original.StructuralType,
            original.ValueBufferExpression,
            original.IsNullable,
            condition,
            original.Type
        );
}
