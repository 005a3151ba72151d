using System.Reflection;
using Microsoft.Data.SqlClient;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace EncryptedFields.EntityFrameworkCore.Tests.SqlServer;

/// <summary>Microsoft's own parser and errors.</summary>
public static class TransactSql
{
    private const BindingFlags Hidden = BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>Fails the test unless SQL Server 2019's grammar takes the text.</summary>
    public static List<TSqlStatement> Parse(string sql)
    {
        var script = (TSqlScript)new TSql150Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
        Assert.True(errors.Count == 0, $"{errors.FirstOrDefault()?.Message}\n{sql}");
        return [.. script.Batches.SelectMany(batch => batch.Statements)];
    }

    /// <summary>A real exception, which has no public constructor.</summary>
    public static SqlException Error(int number, byte severity, string message = "It failed.")
    {
        var constructor = typeof(SqlError).GetConstructors(Hidden).MaxBy(found => found.GetParameters().Length);
        var values = new Dictionary<string, object>
        {
            ["infoNumber"] = number,
            ["errorClass"] = severity,
            ["errorMessage"] = message,
        };
        var error = constructor.Invoke([.. constructor.GetParameters().Select(parameter => values.GetValueOrDefault(parameter.Name))]);
        var errors = Activator.CreateInstance(typeof(SqlErrorCollection), nonPublic: true);
        typeof(SqlErrorCollection).GetMethod("Add", Hidden).Invoke(errors, [error]);
        var create = typeof(SqlException).GetMethod("CreateException", Hidden, [typeof(SqlErrorCollection), typeof(string)]);
        return (SqlException)create.Invoke(null, [errors, "15.0"]);
    }
}
