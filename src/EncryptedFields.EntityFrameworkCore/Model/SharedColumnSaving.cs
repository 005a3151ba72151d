using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>Keeps a companion with its value where entities in one row share their columns.</summary>
internal static class SharedColumnSaving
{
    /// <summary>
    /// EF Core skips a shared column if an added entity has the value that a changed or deleted one started with
    /// (ColumnValuePropagator in ModificationCommand.cs). An attached entity starts with no companion, so that would be written
    /// alone, beside whatever the row really holds.
    /// </summary>
    public static void MatchOriginals(KeyScope scope, IUpdateEntry entry, EncryptedProperty property)
    {
        if (
            property.Companions.Length == 0
            || entry.EntityState is not (EntityState.Modified or EntityState.Deleted)
            || property.Property[Annotations.Shared] is null
            || !property.Entity.IsAssignableFrom(entry.EntityType)
        )
        {
            return;
        }

        if (!property.Column.TryGetFieldValue(entry.GetOriginalValue(property.Property), out var value))
        {
            return;
        }

        foreach (var companion in property.Companions)
        {
            if (!companion.IsRightFor(scope.Keyring, value, (string?)entry.GetOriginalValue(companion.Property)))
            {
                var original = companion.Compute(scope.Keyring, value);
                var column = entry.ToEntityEntry().Property(companion.Property);
                var isModified = entry.IsModified(property.Property);
                column.CurrentValue = original;
                column.OriginalValue = original;
                if (entry.EntityState == EntityState.Modified && !isModified)
                {
                    column.IsModified = false;
                }
            }
        }
    }
}
