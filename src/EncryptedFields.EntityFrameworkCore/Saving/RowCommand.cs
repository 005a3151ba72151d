using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>The insert, update or delete of one row, once EF Core has chosen its columns and before it has written the SQL.</summary>
internal readonly struct RowCommand(IReadOnlyModificationCommand command, SaveAttempt attempt)
{
    public bool IsEmptyUpdate => command.EntityState == EntityState.Modified && !command.ColumnModifications.Any(column => column.IsWrite);

    /// <summary>Whether it stores an encrypted value that is not null. A companion is never written without its value.</summary>
    public bool WritesUnderKey
    {
        get
        {
            foreach (var site in attempt.Fields.SitesIn(command.Table))
            {
                if (Find(site.Column, site.Property.Property) is { IsWrite: true, Value: not null })
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>
    /// Makes an update find its row only by the keys that its values are sealed for. EF Core looks at the primary key alone, and an
    /// attached entity may have any alternate key.
    /// </summary>
    public void KeepValuesWithKeys()
    {
        if (command.EntityState != EntityState.Modified || command.StoreStoredProcedure is not null)
        {
            return;
        }

        foreach (var site in attempt.Fields.SitesIn(command.Table))
        {
            if (site.Property.Field.WritesForRow && site.JsonPath is null && EntryOf(site.Property) is { } entry)
            {
                foreach (var key in site.Property.Binding.Keys.Where(key => !key.IsPrimaryKey()))
                {
                    Tie(site, entry, key);
                }
            }
        }
    }

    /// <summary>
    /// Makes an update write a value's companions exactly if it writes the value. EF Core decides for each column by itself
    /// (ModificationCommand.cs): a stored procedure gets them all, and a row that is replaced gets those that seem to differ.
    /// </summary>
    public void KeepCompanionsWithValues()
    {
        if (command.EntityState != EntityState.Modified)
        {
            return;
        }

        foreach (var site in attempt.Fields.SitesIn(command.Table))
        {
            if (site.Property.NeedsPreparing && EntryOf(site.Property) is { } entry)
            {
                KeepTogether(site, entry);
            }
        }
    }

    private void Tie(ColumnSite site, IUpdateEntry entry, IProperty key)
    {
        if (command.Table!.FindColumn(key) is not { } column)
        {
            return;
        }

        var (value, keyColumn) = (Find(site.Column, site.Property.Property), Find(column, key));
        if (keyColumn is { IsWrite: true })
        {
            // The row is being replaced by one with another key, so a value that stays the same must be sealed anew.
            if (value is null && entry.EntityState == EntityState.Added)
            {
                Add(entry, site.Property.Property, site.Column);
            }
        }
        else if (value is { IsWrite: true, Value: not null } && keyColumn is not { IsCondition: true })
        {
            Add(entry, key, column, isCondition: true);
        }
    }

    private void KeepTogether(ColumnSite site, IUpdateEntry entry)
    {
        var isWritten = Find(site.Column, site.Property.Property) is { IsWrite: true };
        if (isWritten && entry.EntityState == EntityState.Modified && !SavePreparation.IsWritten(entry, site.Property))
        {
            SavePreparation.Prepare(attempt.Scope, entry, site.Property);
        }

        foreach (var (companion, column, _) in site.Companions)
        {
            WriteIf(isWritten, entry, companion.Property, column!);
        }

        if (site.PlaintextColumn is { } plaintext)
        {
            WriteIf(isWritten, entry, site.Property.Plaintext!, plaintext);
        }
    }

    private void WriteIf(bool isWritten, IUpdateEntry entry, IProperty property, IColumnBase column)
    {
        if (Find(column, property) is { } modification)
        {
            modification.IsWrite = isWritten;
        }
        else if (isWritten && command.StoreStoredProcedure is null)
        {
            Add(entry, property, column);
        }
    }

    // A member of an owned JSON document has its companions inside the document.
    private IUpdateEntry? EntryOf(EncryptedProperty property) =>
        property.Entity.IsMappedToJson()
            ? null
            : command.Entries.FirstOrDefault(entry => property.Entity.IsAssignableFrom(entry.EntityType));

    // A stored procedure's parameters have names of their own, and a property can have one for each of its two values.
    private IColumnModification? Find(IColumnBase column, IProperty property)
    {
        var modifications = command.ColumnModifications;
        for (var at = 0; at < modifications.Count; at++)
        {
            var modification = modifications[at];
            var isMatch = command.StoreStoredProcedure is null
                ? modification.ColumnName == column.Name
                : modification.Property == property && modification.IsWrite;
            if (isMatch)
            {
                return modification;
            }
        }

        return null;
    }

    private void Add(IUpdateEntry entry, IProperty property, IColumnBase column, bool isCondition = false) =>
        ((INonTrackedModificationCommand)command).AddColumnModification(
            new ColumnModificationParameters(
                entry,
                property,
                column,
                attempt.NextParameterName,
                property.GetRelationalTypeMapping(),
                valueIsRead: false,
                valueIsWrite: !isCondition,
                columnIsKey: false,
                columnIsCondition: isCondition,
                sensitiveLoggingEnabled: false
            )
        );
}
