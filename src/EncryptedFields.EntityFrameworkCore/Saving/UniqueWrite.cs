using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Holders;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>What a save writes to one unique index for one row, where the same values could be stored in another form.</summary>
internal sealed class UniqueWrite
{
    private readonly List<Part> _parts;
    private readonly List<IUpdateEntry> _leaving;

    private UniqueWrite(IUpdateEntry entry, ITable table, List<Part> parts, List<IUpdateEntry> leaving)
    {
        Entry = entry;
        Table = table;
        _parts = parts;
        _leaving = leaving;
    }

    public IUpdateEntry Entry { get; }

    public ITable Table { get; }

    /// <summary>Whether the save changes only another column of the index, and so leaves the row's value in whatever form it has.</summary>
    public bool KeepsStoredForm =>
        Entry.EntityState == EntityState.Modified && _parts.Exists(part => part.DependsOnKey && !Entry.IsModified(part.Property));

    /// <summary>Null if no other row can have the same values in another form.</summary>
    public static UniqueWrite? For(SaveAttempt attempt, IUpdateEntry entry, IIndex index, ITable table, ReleasedValues released)
    {
        // A temporary value is the key of a parent that is being inserted too, and has no children yet.
        if (index.Properties.Any(entry.HasTemporaryValue))
        {
            return null;
        }

        var parts = index.Properties.Select(column => PartOf(attempt, entry, column)).ToList();
        var keyed = parts.FindAll(part => part.DependsOnKey);
        var leaving = keyed.SelectMany(part => released.RowsThatHeld(part.Value!));

        // Touching a row that is being saved would change its row version under it.
        leaving = entry.EntityState == EntityState.Modified ? leaving.Append(entry) : leaving;
        return keyed.Count == 0 ? null : new UniqueWrite(entry, table, parts, [.. leaving.Distinct()]);
    }

    /// <summary>The assignments that give a row the stored forms of this write.</summary>
    public string Setters(RawSql sql) => string.Join(", ", AsWritten(sql));

    /// <summary>The condition for the rows outside this save that have the same values, perhaps in another form.</summary>
    public string EqualRowsToMove(RawSql sql)
    {
        var tests = _parts.ConvertAll(part => HasValue(sql, part));
        if (!KeepsStoredForm)
        {
            tests.Add($"NOT ({string.Join(" AND ", AsWritten(sql))})");
        }

        tests.AddRange(_leaving.Select(entry => $"NOT ({IsRowOf(sql, entry)})"));
        return string.Join(" AND ", tests);
    }

    /// <summary>The condition for the row that is being saved, if it still holds the values.</summary>
    public string OwnRowToMove(RawSql sql) =>
        string.Join(" AND ", _parts.Where(part => part.DependsOnKey).Select(part => HasValue(sql, part)).Append(IsRowOf(sql, Entry)));

    private static Part PartOf(SaveAttempt attempt, IUpdateEntry entry, IProperty column)
    {
        var current = entry.GetCurrentValue(column);
        if (current is null || attempt.Fields.AsKeyedColumn(column) is not { } keyed)
        {
            return new Part(column, current, []);
        }

        var keyring = attempt.Scope.Keyring;
        return HolderSaving.FindValue(attempt.Scope, entry, keyed.Property, keyed.Property.CurrentValueIn(entry)) is { } value
            ? new Part(column, keyed.Stored(keyring, value), keyed.EveryStoredForm(keyring, value))
            : new Part(column, current, []);
    }

    private IEnumerable<string> AsWritten(RawSql sql) =>
        _parts
            .Where(part => part.DependsOnKey)
            .Select(part => $"{sql.Name(ColumnOf(part))} = {sql.AddStored(ColumnOf(part), part.Value!)}");

    private string IsRowOf(RawSql sql, IUpdateEntry entry)
    {
        var key = entry.EntityType.FindPrimaryKey()!.Properties;
        return string.Join(" AND ", key.Select(column => HasValue(sql, new Part(column, entry.GetCurrentValue(column), []))));
    }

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

    /// <summary>One column of an index: what the save stores in it and, if that depends on a key, each form that it could have.</summary>
    private sealed record Part(IProperty Property, object? Value, object[] Forms)
    {
        public bool DependsOnKey => Forms.Length > 0;
    }
}
