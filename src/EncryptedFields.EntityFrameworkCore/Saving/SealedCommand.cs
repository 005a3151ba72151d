using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Rows;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>A command as the provider gets it, with a <see cref="SealedColumn"/> for each value that needs its row.</summary>
internal sealed class SealedCommand(IReadOnlyModificationCommand chosen, IColumnModification[] columns) : IReadOnlyModificationCommand
{
    public IReadOnlyList<IColumnModification> ColumnModifications => columns;

    /// <summary>The columns that get the marker.</summary>
    public IEnumerable<SealedColumn> Waiting => columns.OfType<SealedColumn>().Where(column => column.Waits);

    public ITable? Table => chosen.Table;

    public IStoreStoredProcedure? StoreStoredProcedure => chosen.StoreStoredProcedure;

    public string TableName => chosen.TableName;

    public string? Schema => chosen.Schema;

    public IReadOnlyList<IUpdateEntry> Entries => chosen.Entries;

    public EntityState EntityState => chosen.EntityState;

    public IColumnBase? RowsAffectedColumn => chosen.RowsAffectedColumn;

    /// <summary>Gives the command itself if it writes no such value.</summary>
    public static IReadOnlyModificationCommand For(IReadOnlyModificationCommand command, SaveAttempt attempt)
    {
        IColumnModification[]? columns = null;
        for (var at = 0; at < command.ColumnModifications.Count; at++)
        {
            var chosen = command.ColumnModifications[at];
            if ((TrySeal(command, chosen, attempt) ?? TryEmpty(chosen, attempt)) is { } column)
            {
                columns ??= [.. command.ColumnModifications];
                columns[at] = column;
            }
        }

        return columns is null ? command : new SealedCommand(command, columns);
    }

    public void PropagateResults(RelationalDataReader relationalReader) => chosen.PropagateResults(relationalReader);

    public void PropagateOutputParameters(DbParameterCollection parameterCollection, int baseParameterIndex) =>
        chosen.PropagateOutputParameters(parameterCollection, baseParameterIndex);

    private static SealedColumn? TrySeal(IReadOnlyModificationCommand command, IColumnModification column, SaveAttempt attempt)
    {
        if (
            column is not { IsWrite: true, Property: { } mapped }
            || !attempt.Fields.TiedToRows.TryGetValue(mapped, out var property)
            || column.Value is not { } value
            || (property.Column is HolderColumn && !StandIns.Of(attempt.Scope).Expects(value))
        )
        {
            return null;
        }

        property.Column.TryGetFieldValue(value, out var plaintext);
        var waits = plaintext is not null && property.Field.WritesForRow && GeneratesKeyOf(command, property);
        if (waits && command.StoreStoredProcedure is not null)
        {
            throw new EncryptionException(
                $"{property.Field.Member} is bound to a key that a stored procedure generates. Set the key in code, or use UseHiLo."
            );
        }

        return new SealedColumn(column, property, plaintext, attempt) { Waits = waits };
    }

    // The converter could give null, but EF Core would then see no change in a row that is replaced (ColumnValuePropagator).
    private static SealedColumn? TryEmpty(IColumnModification column, SaveAttempt attempt) =>
        column.IsWrite
        && Array.Find(attempt.Fields.WithPlaintextColumn, property => property.Property == column.Property)
            is { WritesPlaintextColumn: true } property
            ? new SealedColumn(column, property, plaintext: null, attempt)
            : null;

    // An owned type's key is a property of its own, in its owner's column.
    private static bool GeneratesKeyOf(IReadOnlyModificationCommand command, EncryptedProperty property)
    {
        foreach (var column in command.ColumnModifications)
        {
            if (
                column.IsRead
                && Array.Exists(property.Binding.Keys, key => key == column.Property || command.Table?.FindColumn(key) == column.Column)
            )
            {
                return true;
            }
        }

        return false;
    }
}
