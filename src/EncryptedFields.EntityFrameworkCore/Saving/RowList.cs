using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Names the rows of some commands on one table, by their primary keys, in one statement.</summary>
internal sealed class RowList
{
    // Well within SQL Server's 2,100 parameters. SQLite's driver binds them in quadratic time.
    private const int MostParameters = 120;

    private readonly string[] _columns;
    private readonly string[][] _keys;

    public RowList(RawSql sql, IReadOnlyList<IReadOnlyModificationCommand> rows)
    {
        var key = rows[0].Table!.PrimaryKey!.Columns;
        _columns = [.. key.Select(sql.Name)];
        _keys = [.. rows.Select(row => key.Select(column => AddKey(sql, row, column)).ToArray())];
    }

    /// <summary>The condition that a row is one of them.</summary>
    public string Condition =>
        _columns is [var only]
            ? $"{only} IN ({string.Join(", ", _keys.Select(key => key[0]))})"
            : string.Join(" OR ", _keys.Select(key => $"({Is(key)})"));

    /// <summary>The position of a row in the list.</summary>
    public string Position => Choose(at => FormattableString.Invariant($"{at}"), otherwise: "NULL");

    /// <summary>Splits rows into lists that each suit one statement.</summary>
    public static IEnumerable<T[]> Split<T>(IEnumerable<T> rows, ITable table, int valuesPerRow) =>
        rows.Chunk(Math.Max(1, MostParameters / (table.PrimaryKey!.Columns.Count + valuesPerRow)));

    /// <summary>A value for each row, by its position. Null stands for none.</summary>
    public string Choose(Func<int, string?> valueAt, string otherwise)
    {
        var isSimple = _columns.Length == 1;
        var cases = _keys.Select((key, at) => valueAt(at) is { } value ? $"WHEN {(isSimple ? key[0] : Is(key))} THEN {value} " : "");
        return $"CASE {(isSimple ? _columns[0] + " " : "")}{string.Concat(cases)}ELSE {otherwise} END";
    }

    private static string AddKey(RawSql sql, IReadOnlyModificationCommand row, IColumn column)
    {
        var entry = row.Entries.First(entry => column.FindColumnMapping(entry.EntityType) is not null);
        var mapping = column.FindColumnMapping(entry.EntityType)!;
        return sql.Add(mapping.TypeMapping, entry.GetCurrentValue(mapping.Property));
    }

    private string Is(string[] key) => string.Join(" AND ", _columns.Zip(key, (column, value) => $"{column} = {value}"));
}
