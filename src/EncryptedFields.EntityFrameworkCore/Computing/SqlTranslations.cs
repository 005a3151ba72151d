using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Computing;

/// <summary>Asks the provider whether it would turn a call into SQL, if the operands were plain columns.</summary>
internal sealed class SqlTranslations(QueryCompilationContext compilation, DbContext context)
{
    private RelationalSqlTranslatingExpressionVisitor Translator =>
        field ??= context
            .GetService<IRelationalSqlTranslatingExpressionVisitorFactory>()
            .Create(compilation, context.GetService<IQueryableMethodTranslatingExpressionVisitorFactory>().Create(compilation));

    public bool Has(MethodCallExpression call)
    {
        try
        {
            var onColumns = call.Update(call.Object is null ? null : StandIn(call.Object), call.Arguments.Select(StandIn));
            return Translator.Translate(onColumns) is not null;
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            // The query would fail on plaintext, so there is no answer to agree with.
            return false;
        }
    }

    private Expression StandIn(Expression operand) =>
        operand switch
        {
            ConstantExpression or QueryParameterExpression => operand,
            UnaryExpression { NodeType: ExpressionType.Convert, Type.IsValueType: false } boxing => boxing.Update(StandIn(boxing.Operand)),
            NewArrayExpression array => array.Update(array.Expressions.Select(StandIn)),
            _ => Column(operand.Type.WithoutNull())?.As(operand.Type) ?? ClientSide.Of(Expression.Default(operand.Type)),
        };

    private ColumnExpression? Column(Type type) =>
        context.GetService<IRelationalTypeMappingSource>().FindMapping(type) is { } mapping
            ? new ColumnExpression("c", "t", type, mapping, nullable: true)
            : null;
}
