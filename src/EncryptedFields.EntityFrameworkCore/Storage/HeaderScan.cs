using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Stored values that start alike and whose indexes start alike.</summary>
/// <param name="Stored">A string or bytes: enough of the value to hold its header.</param>
/// <param name="Index">Enough of the index to name its key and recipe.</param>
/// <param name="Count">How many there are. Equal groups may come more than once.</param>
internal readonly record struct HeaderGroup(object Stored, string? Index, long Count);

/// <summary>Reads how the values at a site start, leaving the counting to the database where it can.</summary>
internal static class HeaderScan
{
    /// <summary>Reports every value that is not null. With <paramref name="whole"/>, each comes alone and uncut.</summary>
    public static Task Scan(this RawSql sql, ColumnSite site, bool whole, Action<HeaderGroup> report, bool async, CancellationToken cancellationToken)
    {
        var (column, field) = (sql.Name(site.Column), site.Property.Field);
        var from = $"FROM {sql.Name(site.Table)} WHERE {column} IS NOT NULL";
        var index = site.IndexColumn is null ? null : $"SUBSTRING({sql.Name(site.IndexColumn)}, 1, 12)";
        var start = $"SUBSTRING({column}, 1, {StoredValues.HeaderLength})";
        start = field.IsBinary ? start : sql.Exactly(start);
        return sql.Read(
            whole || site.JsonPath is not null
                ? $"SELECT {column}, {index ?? "NULL"}, 1 {from}"
                : $"SELECT {start}, {index ?? "NULL"}, COUNT(*) {from} GROUP BY {start}{(index is null ? "" : ", " + index)}",
            row =>
            {
                var beside = RawSql.Stored(row, 1) as string;
                if (site.JsonPath is null)
                {
                    report(new(RawSql.Stored(row, 0)!, beside, Convert.ToInt64(row.GetValue(2), CultureInfo.InvariantCulture)));
                    return;
                }

                InDocument(site, row.GetString(0), beside).ForEach(report);
            },
            async,
            cancellationToken);
    }

    private static List<HeaderGroup> InDocument(ColumnSite site, string document, string? indexBeside)
    {
        try
        {
            return
            [
                .. from owner in site.FindOwners(JsonNode.Parse(document))
                   let value = site.ValueIn(owner)
                   where value is not null
                   select new HeaderGroup(value, site.IndexMember is null ? indexBeside : owner[site.IndexMember]?.ToString(), 1),
            ];
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            // The parser's own message can quote the document.
            throw new EncryptedQueryException(
                $"The values of {site.Property.Field.Member} cannot be checked, because a row of {site.Table.Name} has invalid JSON in {site.Column.Name}. "
                + "Call db.Database.VerifyEncryptionAsync() to find that row, and mend or restore it.");
        }
    }
}
