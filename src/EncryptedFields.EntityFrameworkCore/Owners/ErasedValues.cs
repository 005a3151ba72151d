using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Owners;

/// <summary>What an erased owner's rows hold in place of their values.</summary>
internal static class ErasedValues
{
    /// <summary>Null where that reads as the erased value does, and otherwise the mark.</summary>
    public static object? Swept(EncryptedProperty property, OwnerKeyId tombstone) =>
        property is { Property.IsNullable: true, Options.WhenErased: null } ? null : property.Field.GetErasureMark(tombstone);

    /// <summary>The mark, if an entity of an erased owner still has what <c>WhenErased</c> gave it, as after <c>Update</c>.</summary>
    public static object? MarkFor(KeyScope scope, IUpdateEntry entry, EncryptedProperty property, object? value) =>
        value is not null
        && entry.EntityState == EntityState.Modified
        && property.Field.IsWhenErased(value)
        && !property.Binding.IsUnknownIn(entry)
        && property.Binding.OwnerOf(entry) is { } owner
        && scope.Owners.EntryOf(owner) is { IsErased: true, Tombstone: { } tombstone }
            ? property.Field.GetErasureMark(tombstone)
            : null;

    /// <summary>The tombstone that a stored value falls under: that of its key, or for a value under no owner's key, its owner's.</summary>
    public static OwnerKeyId? TombstoneOf(EncryptedField field, RowOwner row, object stored)
    {
        if (OwnerKeyId.TryReadStored(stored, out var id))
        {
            return row.Session.KeyForReading(field.Member, row.Owner, id) is null ? id : null;
        }

        return row.Session.EntryOf(row.Owner) is { IsErased: true } entry ? entry.Tombstone : null;
    }
}
