using System.Collections;
using System.Text.RegularExpressions;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Logging;

/// <summary>
/// Takes a query's literals out of the text that EF Core prints about it. A literal can reach an encrypted value by many
/// routes, so all are hidden once the query names an encrypted property.
/// </summary>
internal sealed class QueryLiterals
{
    private readonly string[] _printed;

    public QueryLiterals(Expression query, IModel model)
    {
        var names = ModelFields.Of(model).All.Select(property => property.Field.Member.Split('.')[^1]).ToHashSet();
        var nodes = query.Nodes().ToList();
        bool IsName(object? value) => value is string text && names.Contains(text);
        var namesEncrypted = nodes.Exists(node => IsName((node as MemberExpression)?.Member.Name ?? (node as ConstantExpression)?.Value));
        var literals = namesEncrypted
            ? nodes.OfType<ConstantExpression>().Select(constant => constant.Value).Where(value => !IsName(value))
            : [];
        _printed = [.. literals.SelectMany(PrintedForms).Where(text => text.Length > 0).Distinct().OrderByDescending(text => text.Length)];
    }

    public string Hide(string text) =>
        _printed.Length == 0 ? text : Regex.Replace(text, $@"(?<!\w)(?:{string.Join('|', _printed.Select(Regex.Escape))})(?!\w)", "?");

    /// <summary>A copy of EF Core's translation error without the literals, or null if it shows none.</summary>
    public Exception? Hide(Exception? error)
    {
        if (error?.GetType() != typeof(InvalidOperationException))
        {
            return null;
        }

        var (message, inner) = (Hide(error.Message), Hide(error.InnerException));
        return message == error.Message && inner is null ? null : new InvalidOperationException(message, inner ?? error.InnerException);
    }

    private static IEnumerable<string> PrintedForms(object? value) =>
        value switch
        {
            null or IQueryable => [],
            ICollection items => items.Cast<object?>().SelectMany(PrintedForms),
            _ => [new ExpressionPrinter().PrintExpression(Expression.Constant(value))],
        };
}
