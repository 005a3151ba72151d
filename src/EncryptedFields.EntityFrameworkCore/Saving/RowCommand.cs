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

    private void KeepTogether(ColumnSite site, IUpdateEntry entry)
    {
        var isWritten = Find(site.Column, site.Property.Property) is { IsWrite: true };
        if (isWritten && entry.EntityState == EntityState.Modified && !SavePreparation.IsWritten(entry, site.Property))
        {
            SavePreparation.Prepare(attempt.Scope, entry, site.Property);
        }

        foreach (var (companion, column, _) in site.Companions)
        {
            if (Find(column!, companion.Property) is { } modification)
            {
                modification.IsWrite = isWritten;
            }
            else if (isWritten && command.StoreStoredProcedure is null)
            {
                Add(entry, companion.Property, column!);
            }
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

    private void Add(IUpdateEntry entry, IProperty property, IColumnBase column) =>
        ((INonTrackedModificationCommand)command).AddColumnModification(
            new ColumnModificationParameters(
                entry,
                property,
                column,
                attempt.NextParameterName,
                column.StoreTypeMapping,
                valueIsRead: false,
                valueIsWrite: true,
                columnIsKey: false,
                columnIsCondition: false,
                sensitiveLoggingEnabled: false
            )
        );
}
