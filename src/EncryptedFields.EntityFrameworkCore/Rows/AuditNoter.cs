using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>Makes code that builds an object name the row of each audited value that it reads.</summary>
/// <param name="entity">The entity that is built, or null where the code has no key at hand.</param>
internal sealed class AuditNoter(IEntityType? entity) : ExpressionVisitor
{
    private readonly ParameterExpression _key = Expression.Variable(typeof(object), "key");
    private Expression? _readKey;

    public Expression AddNotes(Expression materializer)
    {
        var noted = Visit(materializer);
        return _readKey is null ? noted : Expression.Block([_key], Expression.Assign(_key, _readKey), noted);
    }

    // EF Core reads a member of an optional object once more, to see whether the object is there.
    protected override Expression VisitBinary(BinaryExpression node) =>
        node.NodeType is ExpressionType.Equal or ExpressionType.NotEqual
        && node.Right.IsNullConstant()
        && AuditedIn(node.Left) is { } property
            ? node.Update(AuditedRows.Discounting(node.Left, property), null, node.Right)
            : base.VisitBinary(node);

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (AuditedIn(node) is not { } property || KeyIn(node.Arguments[0]) is not { } key)
        {
            return base.VisitMethodCall(node);
        }

        // EF Core takes the block that builds an object from JSON apart (JsonEntityMaterializerRewriter), so that must keep its form.
        if (entity!.IsMappedToJson())
        {
            return AuditedRows.Naming(node, property, key);
        }

        _readKey = key;
        return AuditedRows.Naming(node, property, _key);
    }

    private static EncryptedProperty? AuditedIn(Expression node) =>
        Noter.PropertyReadBy(node) is { Options.Audit: true } property ? property : null;

    private Expression? KeyIn(Expression row) =>
        entity is null
            ? null
            : AuditedRows.KeyOf(entity, key =>
                row.CreateValueBufferReadValueExpression(
                    entity.IsMappedToJson() ? typeof(object) : key.ClrType.WithNull(),
                    key.GetIndex(),
                    key
                )
            );
}
