using System.Data.Common;
using System.Text;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Commits;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// Keeps a unique index whole while some rows hold plaintext. A server that does not encrypt leaves a row without its companion, or with
/// that of a former value. So before a save, each such row that has the value is given the form being written, and each that only has its
/// companion loses that. The database's own index then decides.
/// </summary>
internal sealed class UnadoptedDuplicates(SaveAttempt attempt, IIndex index, ITable table, KeyedColumn keyed)
{
    private const int WritesPerQuery = 50;

    private readonly IReadOnlyList<IProperty> _key = index.DeclaringEntityType.FindPrimaryKey()!.Properties;
    private readonly IColumn _value = table.FindColumn(keyed.Property.Plaintext ?? keyed.Property.Property)!;
    private readonly IProperty? _plaintext = keyed.Property.Plaintext;
    private readonly IColumn _indexed = table.FindColumn(keyed.Companion?.Property ?? keyed.Property.Property)!;

    private EncryptedField Field => keyed.Property.Field;

    /// <summary>Whether a column may hold plaintext that SQL can find, while the save writes something else to the index.</summary>
    public static bool AppliesTo(KeyedColumn column) =>
        column.Property.Field is { Options.AllowPlaintext: true, IsBinary: false } field
        && (column.Companion is not null || !field.Options.WritePlaintext)
        && (column.Property.Plaintext is not null || field.PayloadType == PayloadType.String || PlainForms.HasOnlyOne(field.PayloadType));

    /// <param name="entries">The entries of the save that change the index.</param>
    public async Task Align(List<IUpdateEntry> entries)
    {
        var writes = entries.Where(entry => entry.EntityState != EntityState.Deleted).Select(WriteOf).OfType<Write>();
        var saved = entries.FindAll(entry => entry.EntityState != EntityState.Added);
        foreach (var chunk in writes.Chunk(WritesPerQuery))
        {
            var rows = await Find(chunk).ConfigureAwait(false);
            var changes = rows.Where(row => row.IsPlaintext).Select(row => ChangeOf(row, chunk, rows, saved)).OfType<Change>();

            // A former value's companion must be gone before the row that now has the value can take it.
            foreach (var change in changes.OrderBy(change => change.Indexed is not null))
            {
                await new GuardedWrite(attempt.Scope, attempt.Sql, () => Apply(change)).Run().ConfigureAwait(false);
            }
        }
    }

    private Write? WriteOf(IUpdateEntry entry)
    {
        var (property, keyring) = (keyed.Property, attempt.Scope.Keyring);
        return HolderSaving.FindValue(attempt.Scope, entry, property, property.CurrentValueIn(entry)) is { } value
            ? new Write(entry, value, keyed.Stored(keyring, value), keyed.EveryStoredForm(keyring, value))
            : null;
    }

    /// <summary>Null for a row that is to stay as it is.</summary>
    private Change? ChangeOf(Row row, Write[] writes, List<Row> rows, List<IUpdateEntry> saved)
    {
        var write = Array.Find(writes, write => Holds(row, write));

        // Touching a row that is being saved would change its row version under it, so that is done only where the save must fail.
        var entry = saved.Find(entry => _key.Select(entry.GetCurrentValue).SequenceEqual(row.Key));
        var meetsDuplicate =
            write is not null && write.Entry == entry && rows.Exists(other => other != row && write.Forms.Contains(other.Indexed));
        if (entry is not null && (entry.IsModified(keyed.Property.Property) || !meetsDuplicate))
        {
            return null;
        }

        var isFormer = write is null && keyed.Companion is not null && Array.Exists(writes, other => other.Forms.Contains(row.Indexed));
        return isFormer || (write is not null && !write.Indexed.Equals(row.Indexed)) ? new Change(row, write?.Indexed) : null;
    }

    // The database's collation may have found more.
    private bool Holds(Row row, Write write) =>
        Field.PayloadType == PayloadType.String
            ? Field.Normalize(write.Text) == Field.Normalize((string)row.Stored!)
            : Equals(row.Stored, _plaintext is null ? write.Text : write.Value);

    private async Task<List<Row>> Find(Write[] writes)
    {
        var (sql, rows) = (new RawSql(attempt.Scope.Context), new List<Row>());
        void Add(DbDataReader reader)
        {
            object?[] key = [.. _key.Select((part, at) => RawSql.ReaderOf(part)(reader, at + 2))];
            if (_plaintext is not null)
            {
                var value = RawSql.ReaderOf(_plaintext)(reader, 0);
                rows.Add(new Row(key, value, RawSql.Stored(reader, 1), IsPlaintext: value is not null));
            }
            else if (RawSql.Stored(reader, 0) is string stored)
            {
                rows.Add(new Row(key, stored, RawSql.Stored(reader, 1), Field.CiphertextHeader(attempt.Scope.Keyring, stored) is null));
            }
        }

        var columns = string.Join(", ", _key.Select(part => table.FindColumn(part)!).Prepend(_indexed).Prepend(_value).Select(sql.Name));
        var conditions = string.Join(" OR ", writes.Select(write => $"({MayHold(sql, write)})"));
        await sql.Read($"SELECT {columns} FROM {sql.Name(table)} WHERE {conditions}", Add, attempt.Async, attempt.CancellationToken)
            .ConfigureAwait(false);
        return rows;
    }

    private string MayHold(RawSql sql, Write write)
    {
        var asPlaintext =
            _plaintext is not null ? IsEqual(sql, _plaintext, write.Value)
            : Field.Options.IgnoreCase && Ascii.IsValid(write.Text)
                ? $"UPPER({sql.Name(_value)}) = {sql.AddStored(_value, write.Text.ToUpperInvariant())}"
            : $"{sql.Name(_value)} = {sql.AddStored(_value, write.Text)}";
        var forms = string.Join(", ", write.Forms.Select(form => sql.AddStored(_indexed, form)));
        var plainParts = index.Properties.Where(part => attempt.Fields.AsKeyedColumn(part) is null && !write.Entry.HasTemporaryValue(part));
        var others = plainParts.Select(part => IsEqual(sql, part, write.Entry.GetCurrentValue(part))).ToList();
        return $"({asPlaintext} OR {sql.Name(_indexed)} IN ({forms})){string.Concat(others.Select(test => $" AND {test}"))}"
            + (write.Entry.EntityState == EntityState.Modified ? $" OR {IsRow(sql, _key.Select(write.Entry.GetCurrentValue))}" : "");
    }

    private string IsRow(RawSql sql, IEnumerable<object?> key) =>
        string.Join(" AND ", _key.Zip(key, (part, value) => IsEqual(sql, part, value)));

    private string IsEqual(RawSql sql, IProperty property, object? value) =>
        sql.Name(table.FindColumn(property)!) + (value is null ? " IS NULL" : $" = {sql.Add(property.GetRelationalTypeMapping(), value)}");

    private async Task Apply(Change change)
    {
        var sql = new RawSql(attempt.Scope.Context);
        var setter = $"{sql.Name(_indexed)} = {(change.Indexed is null ? "NULL" : sql.AddStored(_indexed, change.Indexed))}";
        var isUnchanged = _plaintext is null
            ? $"{sql.Exactly(sql.Name(_value))} = {sql.AddStored(_value, change.Row.Stored!)}"
            : IsEqual(sql, _plaintext, change.Row.Stored);
        try
        {
            var update = $"UPDATE {sql.Name(table)} SET {setter} WHERE {isUnchanged} AND {IsRow(sql, change.Row.Key)}";
            await sql.Change(update, attempt.Async, attempt.CancellationToken).ConfigureAwait(false);
        }
        catch (DbException error)
        {
            throw new DbUpdateException(
                $"A unique value of {Field.Member} could not be checked against the plaintext rows. See the inner exception.",
                error
            );
        }
    }

    /// <summary>A value that the save writes: as plaintext, as the index will hold it, and in each form that it could have there.</summary>
    private sealed record Write(IUpdateEntry Entry, object Value, object Indexed, object[] Forms)
    {
        public string Text { get; } = PlainForms.TextOf(Value);
    }

    /// <summary>A row that was found, with its text or, where there is a <c>PlaintextColumn</c>, that column's value.</summary>
    private sealed record Row(object?[] Key, object? Stored, object? Indexed, bool IsPlaintext);

    private sealed record Change(Row Row, object? Indexed);
}
