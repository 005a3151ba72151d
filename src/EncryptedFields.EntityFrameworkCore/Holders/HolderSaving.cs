using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Rows;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>Seals a holder for its row, before its converter is asked for the ciphertext.</summary>
internal static class HolderSaving
{
    /// <summary>
    /// Gives an entry a new holder for its value, and returns that. It is sealed here unless only the batch can do so: when the key is
    /// yet to be generated, or when EF Core will compare it with another entity's.
    /// </summary>
    public static object? Prepare(KeyScope scope, IUpdateEntry entry, EncryptedProperty property, object holder)
    {
        var column = (HolderColumn)property.Column;
        if (!column.TryGetFieldValue(holder, out var value))
        {
            value = Open(scope, entry.ToEntityEntry().Entity, property, holder, () => property.Binding.Of(scope, entry));
        }

        if (value is null)
        {
            return Put(entry, property, null);
        }

        var mustWait = property.Binding.IsUnknownIn(entry) || property.Property[Annotations.Shared] is not null;
        if (!mustWait || property.Entity.IsMappedToJson() || !scope.Context.Database.IsRelational())
        {
            return Seal(scope, entry, property, value);
        }

        var unsealed = column.Unsealed(value);
        StandIns.Of(scope).Expect(unsealed);
        return Put(entry, property, unsealed);
    }

    /// <summary>Gives an entry a holder that is sealed for its row, and returns that.</summary>
    public static object Seal(KeyScope scope, IUpdateEntry entry, EncryptedProperty property, object value) =>
        Put(entry, property, ((HolderColumn)property.Column).Seal(scope, value, property.Binding.Of(scope, entry)))!;

    /// <summary>What the field encrypts for a current or original value of an entry. Null too for a holder that cannot be opened.</summary>
    public static object? FindValue(KeyScope scope, IUpdateEntry entry, EncryptedProperty property, object? mapped)
    {
        if (property.Column.TryGetFieldValue(mapped, out var value))
        {
            return value;
        }

        try
        {
            return ((HolderColumn)property.Column).Open(mapped!, scope.Keyring, property.Binding.Of(scope, entry));
        }
        catch (DecryptionException)
        {
            return null;
        }
    }

    /// <summary>
    /// EF Core converts the original values of a row that shares its table (ColumnValuePropagator in ModificationCommand.cs), and the
    /// holder of an attached row was never sealed.
    /// </summary>
    public static void ExpectUnsealedOriginal(KeyScope scope, IUpdateEntry entry, EncryptedProperty property)
    {
        if (
            entry.EntityState != EntityState.Added
            && property.Column is HolderColumn column
            && !property.Entity.IsMappedToJson()
            && property.Entity.IsAssignableFrom(entry.EntityType)
            && entry.GetOriginalValue(property.Property) is { } holder
            && column.StoredIn(holder) is null
        )
        {
            StandIns.Of(scope).Expect(holder);
        }
    }

    /// <summary>Decrypts the holder of an entity.</summary>
    public static object? Open(KeyScope scope, object entity, EncryptedProperty property, object holder, Func<Binding> row)
    {
        var declared = Declaration.Find(property.Entity.ClrType, property.Column.DeclaredName(property.Property))!.Property;
        try
        {
            // The getter knows the keyring that the value came with, which may be another than this context's.
            return declared.GetValue(entity, BindingFlags.DoNotWrapExceptions, null, null, null);
        }
        catch (KeyringException)
        {
            return ((HolderColumn)property.Column).Open(holder, scope.Keyring, row());
        }
    }

    // EF Core would not set a holder that it finds equal to the one that is there (InternalEntryBase.cs).
    private static object? Put(IUpdateEntry entry, EncryptedProperty property, object? holder)
    {
        property.Property.PropertyInfo!.SetValue(entry.ToEntityEntry().Entity, holder);
        return holder;
    }
}
