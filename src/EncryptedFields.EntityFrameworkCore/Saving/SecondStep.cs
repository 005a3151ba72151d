using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>A value that can be sealed only after its row's own statement has run.</summary>
internal sealed record LateValue(
    IReadOnlyModificationCommand Row,
    string Column,
    RelationalTypeMapping Mapping,
    object? Stored,
    EncryptedField Field
);

/// <summary>
/// Writes the values that a save's own statements could not: those of new rows, once the database has generated the keys that they are
/// tied to, and those of rows that have changed their owner.
/// </summary>
internal sealed class SecondStep(SaveAttempt attempt)
{
    private readonly List<SealedCommand> _inserts = [];
    private readonly List<OwnerMove> _moves = [];

    /// <summary>Whether a row may hold a value that cannot be read, so that the transaction must not commit.</summary>
    public bool IsDue => _inserts.Count + _moves.Count > 0;

    private RawSql Sql => field ??= new RawSql(attempt.Scope.Context);

    /// <summary>Takes note of rows that are about to be inserted with markers, or to change their owner.</summary>
    public void Expect(List<SealedCommand> inserts, List<OwnerMove> moves)
    {
        if (inserts.Count + moves.Count > 0 && !attempt.Sql.IsInTransaction)
        {
            var property = inserts.Count > 0 ? inserts[0].Waiting.First().Encrypted : moves[0].Site.Property;
            throw new EncryptionException(
                $"{property.Field.Member} is tied to a key that is being generated or changed, which takes two statements in one "
                    + "transaction. Begin a transaction, or remove AutoTransactionBehavior.Never."
            );
        }

        _inserts.AddRange(inserts);
        _moves.AddRange(moves);
    }

    public async Task Run()
    {
        var values = await OwnerMove.Reseal(attempt, _moves).ConfigureAwait(false);
        foreach (var row in _inserts)
        {
            values.AddRange(
                row.Waiting.Select(column => new LateValue(
                    row,
                    column.ColumnName,
                    column.TypeMapping!,
                    column.Sealed,
                    column.Encrypted.Field
                ))
            );
        }

        // Rows of sibling types can have different generated columns.
        var rows = values.GroupBy(value => value.Row);
        foreach (
            var alike in rows.GroupBy(row => (Table: row.Key.Table!, Generated: string.Join(", ", GeneratedIn(row.Key).Select(NameOf))))
        )
        {
            foreach (var some in RowList.Split(alike, alike.Key.Table, alike.Max(row => row.Count())))
            {
                await Complete(alike.Key.Table, alike.Key.Generated, some).ConfigureAwait(false);
            }
        }

        _inserts.Clear();
        _moves.Clear();
    }

    private static IEnumerable<IColumnModification> GeneratedIn(IReadOnlyModificationCommand row) =>
        row.ColumnModifications.Where(column => column.IsRead);

    private string NameOf(IColumnModification column) => Sql.Name(column.ColumnName);

    private async Task Complete(ITable table, string generated, IGrouping<IReadOnlyModificationCommand, LateValue>[] values)
    {
        var rows = Array.ConvertAll(values, row => row.Key);
        DbUpdateException Failure(string message, Exception? cause = null) => new(message, cause, [.. rows.SelectMany(row => row.Entries)]);

        try
        {
            if (await Write(table, rows, values).ConfigureAwait(false) != rows.Length)
            {
                throw Failure(
                    $"{values[0].First().Field.Member} is written just after its row, and that update of {table.Name} missed a row, "
                        + "so nothing was saved. Let this role update the rows that it writes, or make the keys in code."
                );
            }

            await ReadGeneratedAgain(table, generated, rows).ConfigureAwait(false);
        }
        catch (DbException error)
        {
            throw Failure($"Rows of {table.Name} could not be completed. See the inner exception.", error);
        }
    }

    private Task<int> Write(ITable table, IReadOnlyModificationCommand[] rows, IEnumerable<LateValue>[] late)
    {
        var list = new RowList(Sql, rows);
        var values = Array.ConvertAll(late, row =>
            row.DistinctBy(value => value.Column).ToDictionary(value => value.Column, value => Sql.Add(value.Mapping, value.Stored))
        );
        var setters = values
            .SelectMany(row => row.Keys)
            .Distinct()
            .Select(column =>
                $"{Sql.Name(column)} = {list.Choose(at => values[at].GetValueOrDefault(column), otherwise: Sql.Name(column))}"
            );

        // A scan of a small table would wait for the new rows of other transactions, as they would for ours.
        var hint = Providers.KindOf(attempt.Scope.Context) == DatabaseKind.MySql ? " FORCE INDEX (PRIMARY)" : "";
        var update = $"UPDATE {Sql.Name(table)}{hint} SET {string.Join(", ", setters)} WHERE {list.Condition}";
        return Sql.Change(update, attempt.Async, attempt.CancellationToken);
    }

    // The update has changed any row version. It comes before the position, since EF Core reads by the order of its own columns.
    private Task ReadGeneratedAgain(ITable table, string generated, IReadOnlyModificationCommand[] rows)
    {
        if (!GeneratedIn(rows[0]).Any(column => column.Property?.ValueGenerated.HasFlag(ValueGenerated.OnUpdate) == true))
        {
            return Task.CompletedTask;
        }

        var list = new RowList(Sql, rows);
        return Sql.ReadResults(
            $"SELECT {generated}, {list.Position} FROM {Sql.Name(table)} WHERE {list.Condition}",
            result =>
            {
                var position = result.DbDataReader.GetValue(result.DbDataReader.FieldCount - 1);
                rows[Convert.ToInt32(position, CultureInfo.InvariantCulture)].PropagateResults(result);
            },
            attempt.Async,
            attempt.CancellationToken
        );
    }
}
