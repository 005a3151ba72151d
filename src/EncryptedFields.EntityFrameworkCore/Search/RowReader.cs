using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>Given an encrypted value in a query, reads other things from the row that it comes from.</summary>
internal sealed class RowReader(QueryShapes shapes, IServerRewriter rewriter)
{
    /// <summary>Strips the casts and <c>.Value</c> that keep a value as it is.</summary>
    public Expression Bare(Expression column) =>
        column switch
        {
            UnaryExpression cast => Bare(cast.Operand),
            MemberExpression { Expression: { } nullable } when shapes[nullable] is ValueShape => Bare(nullable),
            _ => column,
        };

    /// <summary>The mapped property, in a type that can be null.</summary>
    public Expression Mapped(Expression column)
    {
        var property = PropertyOf(column);
        if (property.Column is ValueColumn)
        {
            return rewriter.Pass(column).As(column.Type.WithNull());
        }

        return Project(column, owner => Linq.Read(rewriter.Rewrite(owner), property.Property).As(property.Property.ClrType.WithNull()))
            ?? throw Refusals.Unbound(property.Field);
    }

    /// <summary>The column as it is stored, with no converter.</summary>
    public Expression Stored(Expression column)
    {
        var property = PropertyOf(column);
        return Project(column, owner => StoredColumn.Of(Linq.Read(rewriter.Rewrite(owner), property.Property), property.Field))
            ?? StoredColumn.Of(Mapped(column), property.Field);
    }

    /// <summary>Null if the row is out of reach.</summary>
    public Expression? Companion(Expression column, Companion companion) => Beside(column, companion.Property);

    /// <summary>A shadow property of the value's entity. Null if the row is out of reach.</summary>
    public Expression? Beside(Expression column, IProperty property) =>
        Project(column, owner => shapes.EntityOf(owner) is { } entity ? Linq.Read(rewriter.Rewrite(entity), property) : null);

    // Where there is no row, the default of a type that has no null could match, and no companion is that.
    private static bool TakesOneOrNull(MethodCallExpression take) => take.Type.AcceptsNull() || !take.GivesDefault();

    private EncryptedProperty PropertyOf(Expression column) => ((ValueShape)shapes[column]!).Property;

    /// <summary>Reads something else from a value's owner, through a subquery if need be. Null if the row is out of reach.</summary>
    private Expression? Project(Expression column, Func<Expression, Expression?> read)
    {
        column = Bare(column);
        if (shapes[column] is ValueShape { Owner: { } owner })
        {
            return read(owner);
        }

        return column switch
        {
            ConditionalExpression choice => ProjectUnlessNull(choice, read),
            MethodCallExpression take when TakesOneOrNull(take) => ProjectInSubquery(take, read),
            _ => null,
        };
    }

    /// <summary>For <c>test ? null : value</c>, and the other way round.</summary>
    private ConditionalExpression? ProjectUnlessNull(ConditionalExpression choice, Func<Expression, Expression?> read)
    {
        var isNullIfTrue = choice.IfTrue.IsNullConstant();
        if (Project(isNullIfTrue ? choice.IfFalse : choice.IfTrue, read) is not { } present)
        {
            return null;
        }

        var test = rewriter.Rewrite(choice.Test);
        var missing = Expression.Constant(null, present.Type);
        return isNullIfTrue ? Expression.Condition(test, missing, present) : Expression.Condition(test, present, missing);
    }

    /// <summary>For <c>rows.Select(x => value).FirstOrDefault()</c> and its like.</summary>
    private MethodCallExpression? ProjectInSubquery(MethodCallExpression take, Func<Expression, Expression?> read) =>
        take.AsSelectedElement() is var (_, selector) && Project(selector.Body, read) is { } body
            ? take.Selecting(body, rewriter.Rewrite)
            : null;
}
