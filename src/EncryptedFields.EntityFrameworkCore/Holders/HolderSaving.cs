using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>Seals a holder for its row, before its converter is asked for the ciphertext.</summary>
internal static class HolderSaving
{
    /// <summary>Gives a holder that is sealed for an entry's row, or null for a null value.</summary>
    public static object? Seal(KeyScope scope, EntityEntry entry, EncryptedProperty property, object holder)
    {
        var column = (HolderColumn)property.Column;
        var binding = BindingOf(entry, property);
        if (!column.TryGetFieldValue(holder, out var value))
        {
            value = Open(scope, entry, property, holder, binding);
        }

        return value is null ? null : column.Seal(scope, value, binding);
    }

    /// <summary>What the field encrypts for a current or original value of an entry. Null too for a holder that cannot be opened.</summary>
    public static object? FindValue(KeyScope scope, IUpdateEntry entry, EncryptedProperty property, object? mapped)
    {
        if (property.Column.TryGetFieldValue(mapped, out var value))
        {
            return value;
        }

        try
        {
            return ((HolderColumn)property.Column).Open(mapped!, scope.Keyring, BindingOf(entry.ToEntityEntry(), property));
        }
        catch (DecryptionException)
        {
            return null;
        }
    }

    /// <summary>
    /// EF Core converts the original values of a deleted row that shares its table (ColumnValuePropagator in
    /// ModificationCommand.cs), and the holder of an attached row was never sealed.
    /// </summary>
    public static void ForgetUnsealedOriginal(IUpdateEntry entry, EncryptedProperty property)
    {
        if (entry.EntityState != EntityState.Deleted || property.Column is not HolderColumn column)
        {
            return;
        }

        var holder = property.Entity.IsAssignableFrom(entry.EntityType) ? entry.GetOriginalValue(property.Property) : null;
        if (holder is not null && !column.IsSealed(holder))
        {
            entry.SetOriginalValue(property.Property, null);
        }
    }

    private static Binding BindingOf(EntityEntry entry, EncryptedProperty property) =>
        property.Binding.For(Array.ConvertAll(property.Binding.Keys, key => ValueOfKey(entry, property, key)));

    private static object? ValueOfKey(EntityEntry entry, EncryptedProperty property, IProperty key)
    {
        var value = entry.Property(key);
        if (value.IsTemporary)
        {
            throw new EncryptionException(
                $"{property.Field.Member} is bound to {key.Name}, which the database has yet to generate. "
                    + "Save the row that owns that key first, or set it in code."
            );
        }

        return value.CurrentValue;
    }

    private static object? Open(KeyScope scope, EntityEntry entry, EncryptedProperty property, object holder, Binding binding)
    {
        var declared = Declaration.Find(property.Entity.ClrType, property.Column.DeclaredName(property.Property))!.Property;
        try
        {
            // The getter knows the keyring that the value came with, which may be another than this context's.
            return declared.GetValue(entry.Entity, BindingFlags.DoNotWrapExceptions, null, null, null);
        }
        catch (KeyringException)
        {
            return ((HolderColumn)property.Column).Open(holder, scope.Keyring, binding);
        }
    }
}
