using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// EF Core writes the unchanged parts of an owned JSON document with the rest (ModificationCommand.cs). If they were
/// attached and not loaded, they have no companion or seal yet, so they get them here.
/// </summary>
internal static class JsonDocumentCompletion
{
    public static void Run(KeyScope scope, ModelFields fields)
    {
        var tracker = scope.Context.ChangeTracker;
        var detects = tracker.AutoDetectChangesEnabled;
        tracker.AutoDetectChangesEnabled = false;
        try
        {
            foreach (
                var entry in tracker
                    .Entries()
                    .Where(entry => entry.State != EntityState.Deleted && entry.Metadata.IsMappedToJson())
                    .ToList()
            )
            {
                foreach (var property in fields.ToPrepare(entry.Metadata))
                {
                    Complete(scope, entry, property);
                }
            }
        }
        finally
        {
            tracker.AutoDetectChangesEnabled = detects;
        }
    }

    private static void Complete(KeyScope scope, EntityEntry entry, EncryptedProperty property)
    {
        var member = entry.Property(property.Property);
        if (member.CurrentValue is not { } current)
        {
            return;
        }

        object? mapped = current;
        var lacking = Array.FindAll(property.Companions, companion => entry.Property(companion.Property).CurrentValue is null);
        if (property.Column is HolderColumn holders && (lacking.Length > 0 || !holders.IsSealed(current)))
        {
            mapped = HolderSaving.Seal(scope, entry, property, current);
            SetQuietly(member, mapped);
        }

        foreach (var companion in lacking)
        {
            property.Column.TryGetFieldValue(mapped, out var value);
            SetQuietly(entry.Property(companion.Property), companion.Compute(scope.Keyring, value));
        }
    }

    private static void SetQuietly(PropertyEntry property, object? value)
    {
        var wasUnchanged = property.EntityEntry.State == EntityState.Unchanged;
        property.CurrentValue = value;
        if (wasUnchanged)
        {
            property.OriginalValue = value;
            property.IsModified = false;
        }
    }
}
