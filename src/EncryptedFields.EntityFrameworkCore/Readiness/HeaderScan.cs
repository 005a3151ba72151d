using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>Stored values that start alike and whose companions start alike.</summary>
/// <param name="Stored">A string or bytes: enough of the value to hold its header.</param>
/// <param name="Companions">For each of the site's companions, enough to name its key and recipe.</param>
/// <param name="Count">How many there are. Equal groups may come more than once.</param>
internal readonly record struct HeaderGroup(object Stored, string?[] Companions, long Count);

/// <summary>Reads how the values at a site start, leaving the counting to the database where it can.</summary>
/// <param name="sql">The connection to read on.</param>
/// <param name="site">The site.</param>
/// <param name="whole">Whether each value is to come alone and uncut.</param>
internal sealed class HeaderScan(RawSql sql, ColumnSite site, bool whole)
{
    /// <summary>Null for all rows.</summary>
    public RowLimit? Limit { get; init; }

    /// <summary>Whether to leave out the values in a <c>PlaintextColumn</c>. Otherwise each is reported as an empty text.</summary>
    public bool SkipsPlaintextColumn { get; init; }

    /// <summary>Reports every value that is not null.</summary>
    public Task Run(Action<HeaderGroup> report, bool async, CancellationToken cancellationToken) =>
        sql.Read(BuildQuery(), row => Report(row, report), async, cancellationToken);

    private string BuildQuery()
    {
        var column = site.PlaintextColumn is { } plaintext
            ? $"CASE WHEN {sql.Name(plaintext)} IS NULL THEN {sql.Name(site.Column)}{(SkipsPlaintextColumn ? "" : " ELSE ''")} END"
            : sql.Name(site.Column);
        var from =
            $"FROM {sql.Name(site.Table)} WHERE {column} IS NOT NULL"
            + (Limit is null ? "" : $" AND {sql.Add(Limit, sql.Name(site.Table))}");
        var companions = Array.ConvertAll(site.Companions, StartOf);
        if (whole || site.JsonPath is not null)
        {
            return $"SELECT {string.Join(", ", [column, .. companions])}, 1 {from}";
        }

        var start = $"SUBSTRING({column}, 1, {StoredValues.HeaderLength})";
        var starts = string.Join(", ", [site.Property.Field.IsBinary ? start : sql.Exactly(start), .. companions]);
        return $"SELECT {starts}, COUNT(*) {from} GROUP BY {starts}";
    }

    private string StartOf(CompanionSite companion) =>
        companion.Column is null ? "NULL" : $"SUBSTRING({sql.Name(companion.Column)}, 1, {companion.Companion.Kind.PrefixLength})";

    private void Report(DbDataReader row, Action<HeaderGroup> report)
    {
        var companions = new string?[site.Companions.Length];
        for (var at = 0; at < companions.Length; at++)
        {
            companions[at] = RawSql.Stored(row, 1 + at) as string;
        }

        if (site.JsonPath is null)
        {
            var count = Convert.ToInt64(row.GetValue(1 + companions.Length), CultureInfo.InvariantCulture);
            report(new HeaderGroup(RawSql.Stored(row, 0)!, companions, count));
            return;
        }

        if (!JsonSiteValue.TryRead(site, row.GetString(0), companions, out var values))
        {
            throw new EncryptedQueryException(
                $"The values of {site.Property.Field.Member} cannot be checked, "
                    + $"because a row of {site.Table.Name} has invalid JSON in {site.Column.Name}. "
                    + "Call db.Database.VerifyEncryptionAsync() to find that row, and mend or restore it."
            );
        }

        foreach (var value in values.Where(value => value.Stored is not null))
        {
            report(new HeaderGroup(value.Stored!, value.Companions, 1));
        }
    }
}
