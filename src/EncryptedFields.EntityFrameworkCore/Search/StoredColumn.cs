using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>Lets a rewritten query name an encrypted column as it is stored, with no converter.</summary>
internal sealed class StoredColumn(IRelationalTypeMappingSource mappings) : IMethodCallTranslatorPlugin, IMethodCallTranslator
{
    private static readonly MethodInfo Marker = typeof(StoredColumn).GetMethod(nameof(AsStored))!;

    private static readonly MethodInfo UnopenedMarker = typeof(StoredColumn).GetMethod(nameof(AsUnopened))!;

    public IEnumerable<IMethodCallTranslator> Translators => [this];

    public static TStored AsStored<TValue, TStored>(TValue column) =>
        throw new InvalidOperationException("This method only marks a column in a query.");

    public static TStored AsUnopened<TValue, TStored>(TValue column) => AsStored<TValue, TStored>(column);

    public static Expression Of(Expression column, EncryptedField field) => Mark(Marker, column, field);

    /// <summary>The same for a column that goes to the client, which the later passes must still know as encrypted.</summary>
    public static Expression Unopened(Expression column, EncryptedField field) => Mark(UnopenedMarker, column, field);

    /// <summary>
    /// What else to select, so that such a column stays as it is. Where a query selects only bare columns of a TPC hierarchy, EF Core takes
    /// the tables' own in their place, with their converters (TpcTableExpressionRemovingExpressionVisitor in SelectExpression.Helper.cs).
    /// </summary>
    public static Expression[] KeepingMappings(Expression column, EncryptedProperty property) =>
        property.Entity.GetMappingStrategy() == RelationalAnnotationNames.TpcMappingStrategy
            ? [Expression.Equal(column, Expression.Constant(null, column.Type))]
            : [];

    public SqlExpression? Translate(
        SqlExpression? instance,
        MethodInfo method,
        IReadOnlyList<SqlExpression> arguments,
        IDiagnosticsLogger<DbLoggerCategory.Query> logger
    )
    {
        if (method.DeclaringType != typeof(StoredColumn))
        {
            return null;
        }

        var type = method.ReturnType;
        var mapping = mappings.FindMapping(type, arguments[0].TypeMapping?.StoreType) ?? mappings.FindMapping(type)!;
        if (
            method.GetGenericMethodDefinition() == UnopenedMarker
            && FieldColumn.Of(arguments[0].TypeMapping?.Converter) is RowColumn column
        )
        {
            mapping = (RelationalTypeMapping)mapping.WithComposedConverter(column.Unopened);
        }

        return Remap(arguments[0], type, mapping);
    }

    private static MethodCallExpression Mark(MethodInfo marker, Expression column, EncryptedField field) =>
        Expression.Call(marker.MakeGenericMethod(column.Type, field.IsBinary ? typeof(byte[]) : typeof(string)), column);

    private static SqlExpression Remap(SqlExpression operand, Type type, RelationalTypeMapping mapping) =>
        operand switch
        {
            ColumnExpression column => new ColumnExpression(column.Name, column.TableAlias, type, mapping, column.IsNullable),
            JsonScalarExpression member => new JsonScalarExpression(member.Json, member.Path, type, mapping, member.IsNullable),
            CaseExpression { Operand: null } choice => new CaseExpression(
                [.. choice.WhenClauses.Select(clause => new CaseWhenClause(clause.Test, Remap(clause.Result, type, mapping)))],
                choice.ElseResult is null ? null : Remap(choice.ElseResult, type, mapping)
            ),
            SqlConstantExpression { Value: null } => new SqlConstantExpression(null, type, mapping),
            _ => throw Refusals.Use(FieldColumn.Of(operand.TypeMapping?.Converter)!.Field, "search what this subquery gives"),
        };
}
