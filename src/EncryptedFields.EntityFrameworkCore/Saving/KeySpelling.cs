using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// A database that ignores case finds the row "ann" for an entity that was attached as "Ann", and a value sealed for that spelling could
/// never be read. So before an update writes a value that is tied to text, the row's own spelling is looked up.
/// </summary>
internal static class KeySpelling
{
    public static async Task Check(SaveAttempt attempt, IEnumerable<IReadOnlyModificationCommand> commands)
    {
        var writes =
            from command in commands
            where command is { EntityState: EntityState.Modified, Table.PrimaryKey: not null }
            from written in TextKeysOf(command, attempt.Fields)
            group (command, written.Entry, written.Key) by (written.Column, written.Field);
        foreach (var column in writes)
        {
            foreach (var rows in RowList.Split(column, column.Key.Column.Table, valuesPerRow: 0))
            {
                var sql = new RawSql(attempt.Scope.Context);
                var list = new RowList(sql, Array.ConvertAll(rows, row => row.command));
                var select = $"SELECT {sql.Name(column.Key.Column)}, {list.Position} FROM {sql.Name(column.Key.Column.Table)}";
                await sql.Read($"{select} WHERE {list.Condition}", Compare, attempt.Async, attempt.CancellationToken).ConfigureAwait(false);

                void Compare(DbDataReader stored)
                {
                    var (_, entry, key) = rows[Convert.ToInt32(stored.GetValue(1), CultureInfo.InvariantCulture)];
                    if (!Equals(stored.GetValue(0), (entry.SharedIdentityEntry ?? entry).GetOriginalProviderValue(key)))
                    {
                        throw new EncryptionException(
                            $"{column.Key.Field.Member} is tied to {key.Name}, which its row has otherwise, if only in case "
                                + "or trailing spaces. Load the entity instead of attaching it."
                        );
                    }
                }
            }
        }
    }

    private static IEnumerable<(IUpdateEntry Entry, IProperty Key, IColumn Column, EncryptedField Field)> TextKeysOf(
        IReadOnlyModificationCommand command,
        ModelFields fields
    ) =>
        (
            from written in command.ColumnModifications
            where written is { IsWrite: true, Property: not null }
            let property = fields.TiedToRows.GetValueOrDefault(written.Property!)
            where property is { Field.WritesForRow: true } && written.Value is not null
            from key in property.Binding.Keys
            let column = command.Table!.FindColumn(key)
            where column?.ProviderClrType == typeof(string) && key.ClrType != typeof(Guid)
            select (Entry: written.Entry!, Key: key, Column: column, property.Field)
        ).DistinctBy(found => found.Column);
}
