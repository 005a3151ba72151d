using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>What a save writes to one unique index for one row, where another key would store the same values otherwise.</summary>
internal sealed class UniqueWrite
{
    private readonly List<Part> _parts;

    private UniqueWrite(IUpdateEntry entry, ITable table, List<Part> parts)
    {
        Entry = entry;
        Table = table;
        _parts = parts;
    }

    public IUpdateEntry Entry { get; }

    public ITable Table { get; }

    /// <summary>One write for each table that has the index, or none if the values can be stored in only one way.</summary>
    public static IEnumerable<UniqueWrite> For(Keyring keyring, IUpdateEntry entry, IIndex index, ModelFields fields)
    {
        // A temporary value is the key of a parent that is being inserted too, and has no children yet.
        if (index.Properties.Any(entry.HasTemporaryValue))
        {
            return [];
        }

        var parts = index.Properties.Select(column => PartOf(keyring, entry, column, fields)).ToList();
        return parts.Exists(part => part.Forms.Length > 1)
            ? index.GetMappedTableIndexes().Select(stored => new UniqueWrite(entry, stored.Table, parts))
            : [];
    }

    /// <summary>The assignments that give a row the stored forms of this write.</summary>
    public string Setters(RawSql sql) => string.Join(", ", AsWritten(sql));

    /// <summary>The condition for the other rows that have the same values, with one of them under another key.</summary>
    public string EqualRowsUnderOtherKeys(RawSql sql)
    {
        var tests = _parts.ConvertAll(part => HasValue(sql, part));
        tests.Add($"NOT ({string.Join(" AND ", AsWritten(sql))})");

        // Touching the row that is being saved would change its row version under it.
        if (Entry.EntityState == EntityState.Modified)
        {
            var isOwnRow = Entry
                .EntityType.FindPrimaryKey()!
                .Properties.Select(key => HasValue(sql, new Part(key, Entry.GetCurrentValue(key), [])));
            tests.Add($"NOT ({string.Join(" AND ", isOwnRow)})");
        }

        return string.Join(" AND ", tests);
    }

    private static Part PartOf(Keyring keyring, IUpdateEntry entry, IProperty column, ModelFields fields)
    {
        var current = entry.GetCurrentValue(column);
        if (current is null || fields.AsKeyedColumn(column) is not { } keyed)
        {
            return new Part(column, current, []);
        }

        keyed.Property.Column.TryGetFieldValue(keyed.Property.CurrentValueIn(entry), out var value);
        if (value is null)
        {
            return new Part(column, current, []);
        }

        var written = keyed.Companion is null ? keyed.Stored(keyring, value) : current;
        return new Part(column, written, keyed.StoredWithEveryKey(keyring, value));
    }

    private IEnumerable<string> AsWritten(RawSql sql) =>
        _parts
            .Where(part => part.DependsOnKey)
            .Select(part => $"{sql.Name(ColumnOf(part))} = {sql.AddStored(ColumnOf(part), part.Value!)}");

    private string HasValue(RawSql sql, Part part)
    {
        var column = ColumnOf(part);
        if (part.Value is null)
        {
            return $"{sql.Name(column)} IS NULL";
        }

        return part.DependsOnKey
            ? $"{sql.Name(column)} IN ({string.Join(", ", part.Forms.Select(form => sql.AddStored(column, form)))})"
            : $"{sql.Name(column)} = {sql.Add(part.Property.GetRelationalTypeMapping(), part.Value)}";
    }

    private IColumn ColumnOf(Part part) => Table.FindColumn(part.Property)!;

    /// <summary>One column of an index: what the save stores in it and, if that depends on a key, what each key would store.</summary>
    private sealed record Part(IProperty Property, object? Value, object[] Forms)
    {
        public bool DependsOnKey => Forms.Length > 0;
    }
}
