using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.PlaintextColumns;

/// <summary>Writes a <c>PlaintextColumn</c> with its property: the value under <c>WritePlaintext</c>, and else null.</summary>
internal static class PlaintextColumnSaving
{
    /// <summary>Sets the column in an entry whose value is about to be saved.</summary>
    public static void Write(IUpdateEntry entry, EncryptedProperty property, object? value)
    {
        if (property.Plaintext is null)
        {
            return;
        }

        var column = entry.ToEntityEntry().Property(property.Plaintext);
        column.CurrentValue = property.WritesPlaintextColumn ? value : null;

        // Another server may have filled the column since the row was loaded.
        if (entry.EntityState == EntityState.Modified)
        {
            column.IsModified = true;
        }
    }

    /// <summary>Keeps the column out of a save that does not write its value.</summary>
    public static void Leave(IUpdateEntry entry, EncryptedProperty property)
    {
        if (property.Plaintext is not null && entry.IsModified(property.Plaintext))
        {
            entry.ToEntityEntry().Property(property.Plaintext).IsModified = false;
        }
    }
}
