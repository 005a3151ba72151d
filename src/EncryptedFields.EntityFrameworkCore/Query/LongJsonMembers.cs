using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// SQL Server's <c>JSON_VALUE</c> gives null for a text of over 4,000 characters, which a ciphertext reaches well before its
/// plaintext does. So a member that can be as long is read with <c>OPENJSON</c>, which has no limit.
/// </summary>
internal sealed class LongJsonMembers(ColumnSite[] sites, ISqlGenerationHelper sql, RelationalTypeMapping text) : ExpressionVisitor
{
    private const int Limit = 4000;

    private bool _isInFunction;

    public static Expression Rewrite(Expression query, DbContext context)
    {
        if (Providers.KindOf(context) != DatabaseKind.SqlServer)
        {
            return query;
        }

        ColumnSite[] sites =
        [
            .. ModelFields
                .Of(context.Model)
                .All.Where(property => (property.Property.GetMaxLength() ?? property.Field.GetColumnLength(null)) is null or > Limit)
                .SelectMany(property => property.Sites)
                .Where(site => site.JsonPath is not null),
        ];
        var text = context.GetService<IRelationalTypeMappingSource>().FindMapping(typeof(string))!;
        return sites.Length == 0 ? query : new LongJsonMembers(sites, context.GetService<ISqlGenerationHelper>(), text).Visit(query);
    }

    protected override Expression VisitExtension(Expression node)
    {
        if (node is ShapedQueryExpression query)
        {
            return query.UpdateQueryExpression(Visit(query.QueryExpression)).UpdateShaperExpression(Visit(query.ShaperExpression));
        }

        if (node is JsonScalarExpression { Path: [.., { PropertyName: { } name }] } member && FindSite(name) is { } site)
        {
            return Open(member, site.Property.Field);
        }

        var outer = _isInFunction;
        _isInFunction = node is SqlFunctionExpression || (outer && node is not SelectExpression);
        var visited = base.VisitExtension(node);
        _isInFunction = outer;
        return visited;

        ColumnSite? FindSite(string name) =>
            member.TypeMapping?.ElementTypeMapping is null
            && (member.TypeMapping?.Converter?.ProviderClrType ?? member.Type) == typeof(string)
                ? Array.Find(sites, site => site.JsonPath![^1] == name)
                : null;
    }

    private static string? Spell(PathSegment step) =>
        step switch
        {
            { PropertyName: { } name } => $".\"{JsonEncodedText.Encode(name)}\"",
            { ArrayIndex: SqlConstantExpression { Value: int index } } => FormattableString.Invariant($"[{index}]"),
            _ => null,
        };

    private SqlFunctionExpression Open(JsonScalarExpression member, EncryptedField field)
    {
        // An aggregate cannot hold a subquery there, and the path of OPENJSON's column must be a literal.
        var steps = member.Path.Select(Spell).ToList();
        if (_isInFunction || steps.Contains(null) || member.Json is not ColumnExpression column)
        {
            throw Refusals.Refuse(
                field,
                "SQL Server could take a long value of it for null in this query. Give it a MaxLength of at most 980, or filter first"
            );
        }

        var document = $"{sql.DelimitIdentifier(column.TableAlias)}.{sql.DelimitIdentifier(column.Name)}";
        var path = text.GenerateSqlLiteral("$" + string.Concat(steps));
        var subquery = new SqlFragmentExpression($"(SELECT [v] FROM OPENJSON({document}) WITH ([v] nvarchar(max) {path}))");

        // EF Core takes a fragment never to be null (SqlNullabilityProcessor.cs), and a function can say otherwise.
        return new SqlFunctionExpression(
            "CONVERT",
            [new SqlFragmentExpression("nvarchar(max)"), subquery],
            nullable: true,
            argumentsPropagateNullability: [false, false],
            member.Type,
            member.TypeMapping
        );
    }
}
