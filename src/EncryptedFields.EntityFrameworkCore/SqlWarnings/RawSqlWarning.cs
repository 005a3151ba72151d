using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Mapping;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace EncryptedFields.EntityFrameworkCore.SqlWarnings;

/// <summary>Warns of an app's SQL that compares or sets an encrypted column. The SQL may hold plaintext, so none of it is quoted.</summary>
internal static class RawSqlWarning
{
    /// <summary>Looks at the <c>FromSql</c>, <c>SqlQuery</c> and <c>ToSqlQuery</c> in a query.</summary>
    public static void Check(DbContext context, Expression query)
    {
        foreach (var sql in query.Nodes().Select(SqlOf).OfType<string>().Distinct())
        {
            Check(context, sql);
        }
    }

    public static void Check(DbContext context, string sql)
    {
        var sites = ModelFields
            .Of(context.Model)
            .All.SelectMany(property => property.Sites)
            .Where(site => site.JsonPath is null && sql.Contains(site.Table.Name, StringComparison.OrdinalIgnoreCase))
            .ToList();
        if (sites.Count == 0)
        {
            return;
        }

        var statements = SqlStatement.In(SqlToken.Split(sql, Providers.KindOf(context) == DatabaseKind.MySql)).ToList();
        sites.RemoveAll(site => !statements.Exists(statement => ComparesOrSets(statement, site)));
        if (sites.Count > 0)
        {
            Warn(context, sites);
        }
    }

#pragma warning disable EF1001 // The roots of FromSql and SqlQuery have no public types.
    private static string? SqlOf(Expression node) =>
        node switch
        {
            FromSqlQueryRootExpression root => root.Sql,
            SqlQueryRootExpression root => root.Sql,
            EntityQueryRootExpression root => root.EntityType.GetSqlQuery(),
            _ => null,
        };
#pragma warning restore EF1001

    private static bool ComparesOrSets(SqlStatement statement, ColumnSite site) =>
        statement.ComparesOrSets(site.Table.Name, site.Column.Name, name =>
            site.Table.Model.Tables.Any(table => table.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        );

    private static void Warn(DbContext context, List<ColumnSite> sites)
    {
        var columns = sites.Select(site => $"{site.Table.Name}.{site.Column.Name} ({site.Property.Field.Member})").Distinct();
        context
            .GetService<IDiagnosticsLogger<DbLoggerCategory.Query>>()
            .Warn(
                EncryptedFieldsEventId.RawSqlUsesEncryptedColumn,
                $"Raw SQL compares or sets the encrypted {string.Join(", ", columns)}. The database sees only ciphertext there, and "
                    + "nothing encrypts what the SQL sends. Use LINQ, SaveChanges or ExecuteUpdate; or, if the SQL is given stored "
                    + "values, ignore this event with ConfigureWarnings."
            );
    }
}
