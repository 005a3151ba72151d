using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// EF Core writes the unchanged parts of an owned JSON document with the rest (ModificationCommand.cs). Their seals and companions
/// may be missing, or under a key that was retired since they were loaded, so they get new ones here.
/// </summary>
internal static class JsonDocumentCompletion
{
    public static void Run(KeyScope scope, ModelFields fields, IList<IUpdateEntry> entries)
    {
        var written = entries
            .Where(entry => entry.EntityType.IsMappedToJson())
            .Select(entry => DocumentOf(entry.ToEntityEntry()))
            .ToHashSet();
        var tracker = scope.Context.ChangeTracker;
        var detects = tracker.AutoDetectChangesEnabled;
        tracker.AutoDetectChangesEnabled = false;
        try
        {
            var kept = tracker.Entries().Where(entry => entry.State is EntityState.Unchanged or EntityState.Modified);
            foreach (var entry in kept.Where(entry => entry.Metadata.IsMappedToJson() && written.Contains(DocumentOf(entry))).ToList())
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

    /// <summary>
    /// The column and a hash of the row's key, with which the key of every part of the document starts. Two documents that hash
    /// alike only cost needless work.
    /// </summary>
    private static (string? Column, int Row) DocumentOf(EntityEntry part)
    {
        var owner = part.Metadata;
        while (owner.IsMappedToJson())
        {
            owner = owner.FindOwnership()!.PrincipalEntityType;
        }

        var row = default(HashCode);
        foreach (var key in part.Metadata.FindPrimaryKey()!.Properties.Take(owner.FindPrimaryKey()!.Properties.Count))
        {
            row.Add(part.Property(key).CurrentValue is { } value ? key.GetKeyValueComparer().GetHashCode(value) : 0);
        }

        return (part.Metadata.GetContainerColumnName(), row.ToHashCode());
    }

    private static void Complete(KeyScope scope, EntityEntry entry, EncryptedProperty property)
    {
        var member = entry.Property(property.Property);
        if (member.IsModified)
        {
            return;
        }

        var mapped = member.CurrentValue;
        if (property.Column is HolderColumn && mapped is not null)
        {
#pragma warning disable EF1001 // An entry that the save was not given has no other way to its IUpdateEntry.
            mapped = HolderSaving.Prepare(scope, entry.GetInfrastructure(), property, mapped);
#pragma warning restore EF1001
            SetQuietly(member, mapped);
        }

        property.Column.TryGetFieldValue(mapped, out var value);
        foreach (var companion in property.Companions)
        {
            SetQuietly(entry.Property(companion.Property), value is null ? null : companion.Compute(scope.Keyring, value));
        }
    }

    private static void SetQuietly(PropertyEntry property, object? value)
    {
        property.CurrentValue = value;
        property.OriginalValue = value;
        property.IsModified = false;
    }
}
