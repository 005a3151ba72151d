using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>
/// A converter sees one column. So where a query takes an old value out of its table, this puts the extra columns that
/// its format needs in front of it. They need no place in the model, and our own values pass as they are.
/// </summary>
internal sealed class ExtraColumnReader(LegacyExtension legacy, ISqlExpressionFactory sql) : ExpressionVisitor
{
    private readonly HashSet<string> _tables = [];
    private bool _inProjection;

    public static Expression Rewrite(Expression query, DbContext context) =>
        query is ShapedQueryExpression && LegacyExtension.Of(context) is { } legacy
            ? new ExtraColumnReader(legacy, context.GetService<ISqlExpressionFactory>()).Visit(query)
            : query;

    protected override Expression VisitExtension(Expression node)
    {
        var outer = _inProjection;
        try
        {
            switch (node)
            {
                case ShapedQueryExpression query:
                    return query.UpdateQueryExpression(Visit(query.QueryExpression)).UpdateShaperExpression(Visit(query.ShaperExpression));
                case SelectExpression select:
                    return VisitSelect(select);
                case ColumnExpression column when _inProjection && ExtraColumnsOf(column) is [_, ..] extras:
                    return Pack(column, extras);
                default:
                    _inProjection = node is ProjectionExpression || (outer && node is CaseExpression);
                    return base.VisitExtension(node);
            }
        }
        finally
        {
            _inProjection = outer;
        }
    }

    private Expression VisitSelect(SelectExpression select)
    {
        // A grouped value is compared, which the search check allows only when no old row is left.
        var tables = select.GroupBy.Count > 0 ? [] : select.Tables.Select(table => table.UnwrapJoin()).OfType<TableExpression>();
        var aliases = tables.Select(table => table.Alias).ToList();
        _tables.UnionWith(aliases);
        _inProjection = false;
        var visited = base.VisitExtension(select);
        _tables.ExceptWith(aliases);
        return visited;
    }

    private IReadOnlyList<string> ExtraColumnsOf(ColumnExpression column) =>
        _tables.Contains(column.TableAlias) && FieldColumn.Of(column.TypeMapping?.Converter) is { } encrypted
            ? new FieldAdoption(encrypted, legacy).ExtraColumns
            : [];

    private CaseExpression Pack(ColumnExpression column, IReadOnlyList<string> extras)
    {
        var separator = sql.ApplyDefaultTypeMapping(sql.Constant(LegacyField.Separator.ToString()));
        var empty = sql.Constant("", separator.TypeMapping);
        SqlExpression Text(string name) =>
            new ColumnExpression(name, column.TableAlias, typeof(string), separator.TypeMapping, nullable: true);

        var stored = Text(column.Name);
        var packed = stored;
        foreach (var name in extras.Reverse())
        {
            packed = sql.Add(sql.Add(sql.Coalesce(Text(name), empty), separator), packed);
        }

        var isNotOld = sql.OrElse(sql.IsNull(stored), sql.Like(stored, sql.Constant(StoredForm.TextPrefix + "%")));
        return new CaseExpression([new CaseWhenClause(isNotOld, column)], packed);
    }
}
