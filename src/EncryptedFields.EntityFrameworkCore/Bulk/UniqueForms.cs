using System.Collections;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Saving;

namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>
/// Does for a load what <see cref="UniqueValues"/> does for a save. Rows that hold one of a page's unique values in another form are
/// moved to the form being written, so that the database's index refuses a duplicate, or an upsert finds its row.
/// </summary>
internal sealed class UniqueForms(SaveAttempt attempt, TargetTable target)
{
    // SQLite's driver binds parameters in quadratic time.
    private const int FormsPerUpdate = 60;

    /// <summary>During an adoption, a value's own column keeps its unique index even if equal values differ there.</summary>
    public static bool AppliesTo(KeyedColumn column) =>
        column.Companion is not null || column.Property.Options is { Deterministic: true, WritePlaintext: false };

    /// <exception cref="FieldConfigurationException">One of the forms may be plaintext, which a load does not look for.</exception>
    public async Task<bool> MayBeSeveral()
    {
        KeyedColumn[] keyed =
        [
            .. target
                .Columns.Where(column => column.IsUnique)
                .SelectMany(column => column.Column.PropertyMappings)
                .Select(mapping => attempt.Fields.AsKeyedColumn(mapping.Property))
                .OfType<KeyedColumn>()
                .Where(AppliesTo),
        ];
        var fields = keyed.Select(column => column.Property.Field);
        if (fields.FirstOrDefault(field => field.Options is { AllowPlaintext: true, WritePlaintext: false }) is { } adopted)
        {
            throw new FieldConfigurationException(
                $"{adopted.Member} is unique and has AllowPlaintext, so a bulk load could duplicate a value that is still plaintext. "
                    + "Finish the adoption first, or use SaveChanges."
            );
        }

        return keyed.Length > 0 && await StoredForms.MayBeSeveral(attempt, target.Table, keyed).ConfigureAwait(false);
    }

    public async Task Align(List<StoredRow> page)
    {
        var moves =
            from row in page
            from unique in row.Unique ?? []
            let written = row.Values[unique.Position]!
            from form in unique.Column.EveryStoredForm(attempt.Scope.Keyring, unique.Value)
            where !StructuralComparisons.StructuralEqualityComparer.Equals(form, written)
            group (form, written) by unique.Position;
        foreach (var column in moves)
        {
            foreach (var some in column.Chunk(FormsPerUpdate))
            {
                await Move(target.Columns[column.Key].Column, some).ConfigureAwait(false);
            }
        }
    }

    private Task<int> Move(IColumn column, (object From, object To)[] forms)
    {
        var sql = new RawSql(attempt.Scope.Context);
        var name = sql.Name(column);
        var pairs = Array.ConvertAll(forms, form => (From: sql.AddStored(column, form.From), To: sql.AddStored(column, form.To)));
        var cases = string.Concat(pairs.Select(pair => $"WHEN {pair.From} THEN {pair.To} "));
        return sql.Change(
            $"UPDATE {sql.Name(target.Table)} SET {name} = CASE {name} {cases}ELSE {name} END "
                + $"WHERE {name} IN ({string.Join(", ", pairs.Select(pair => pair.From))})",
            attempt.Async,
            attempt.CancellationToken
        );
    }
}
