using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Replaces the markers of new rows with their values, once the database has generated the keys that those are tied to.</summary>
internal sealed class SecondStep(SaveAttempt attempt)
{
    private readonly List<SealedCommand> _rows = [];

    /// <summary>Whether a row may hold a marker, so that the transaction must not commit.</summary>
    public bool IsDue => _rows.Count > 0;

    private RawSql Sql => field ??= new RawSql(attempt.Scope.Context);

    /// <summary>Takes note of rows that are about to be inserted with markers.</summary>
    public void Expect(List<SealedCommand> rows)
    {
        if (rows.Count > 0 && !attempt.Sql.IsInTransaction)
        {
            throw new EncryptionException(
                $"{rows[0].Waiting.First().Encrypted.Field.Member} is tied to a key that the database generates, which takes two "
                    + "statements in one transaction. Begin a transaction, or remove AutoTransactionBehavior.Never."
            );
        }

        _rows.AddRange(rows);
    }

    public async Task Run()
    {
        // Rows of sibling types can have different generated columns.
        foreach (var alike in _rows.GroupBy(row => (Table: row.Table!, Generated: string.Join(", ", GeneratedIn(row).Select(NameOf)))))
        {
            foreach (var rows in RowList.Split(alike, alike.Key.Table, alike.Max(row => row.Waiting.Count())))
            {
                try
                {
                    await Write(alike.Key.Table, rows).ConfigureAwait(false);
                    await ReadGeneratedAgain(alike.Key.Table, alike.Key.Generated, rows).ConfigureAwait(false);
                }
                catch (DbException error)
                {
                    throw Failure($"New rows of {alike.Key.Table.Name} could not be completed. See the inner exception.", rows, error);
                }
            }
        }

        _rows.Clear();
    }

    private static IEnumerable<IColumnModification> GeneratedIn(SealedCommand row) =>
        row.ColumnModifications.Where(column => column.IsRead);

    private static DbUpdateException Failure(string message, SealedCommand[] rows, Exception? cause = null) =>
        new(message, cause, [.. rows.SelectMany(row => row.Entries)]);

    private string NameOf(IColumnModification column) => Sql.Name(column.ColumnName);

    private async Task Write(ITable table, SealedCommand[] rows)
    {
        var list = new RowList(Sql, rows);
        var values = Array.ConvertAll(rows, row => row.Waiting.ToDictionary(NameOf, column => Sql.Add(column.TypeMapping!, column.Sealed)));
        var setters = values
            .SelectMany(row => row.Keys)
            .Distinct()
            .Select(column => $"{column} = {list.Choose(at => values[at].GetValueOrDefault(column), otherwise: column)}");

        // A scan of a small table would wait for the new rows of other transactions, as they would for ours.
        var hint = Providers.KindOf(attempt.Scope.Context) == DatabaseKind.MySql ? " FORCE INDEX (PRIMARY)" : "";
        var update = $"UPDATE {Sql.Name(table)}{hint} SET {string.Join(", ", setters)} WHERE {list.Condition}";
        if (await Sql.Change(update, attempt.Async, attempt.CancellationToken).ConfigureAwait(false) != rows.Length)
        {
            throw Failure(
                $"{rows[0].Waiting.First().Encrypted.Field.Member} is written just after its row is inserted, and that update of "
                    + $"{table.Name} missed a row, so nothing was saved. Let this role update its new rows, or make the keys in code.",
                rows
            );
        }
    }

    // The update has changed any row version. It comes before the position, since EF Core reads by the order of its own columns.
    private async Task ReadGeneratedAgain(ITable table, string generated, SealedCommand[] rows)
    {
        if (!GeneratedIn(rows[0]).Any(column => column.Property?.ValueGenerated.HasFlag(ValueGenerated.OnUpdate) == true))
        {
            return;
        }

        var list = new RowList(Sql, rows);
        await Sql.ReadResults(
                $"SELECT {generated}, {list.Position} FROM {Sql.Name(table)} WHERE {list.Condition}",
                result =>
                {
                    var position = result.DbDataReader.GetValue(result.DbDataReader.FieldCount - 1);
                    rows[Convert.ToInt32(position, CultureInfo.InvariantCulture)].PropagateResults(result);
                },
                attempt.Async,
                attempt.CancellationToken
            )
            .ConfigureAwait(false);
    }
}
