using System.Collections;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.PlaintextColumns;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Does what a converter cannot, just before the SQL is made: checks lengths, seals holders and writes companions.</summary>
internal static class SavePreparation
{
    public static void Run(KeyScope scope, IList<IUpdateEntry> entries)
    {
        var fields = ModelFields.Of(scope.Context.Model);
        var touchesJson = false;
        foreach (var entry in entries)
        {
            touchesJson |= entry.EntityType.IsMappedToJson();
            foreach (var property in fields.ToPrepare(entry.EntityType))
            {
                PrepareIfWritten(scope, entry, property);
            }
        }

        DropUnchanged(entries);
        if (touchesJson && Array.Exists(fields.All, property => property.Entity.IsMappedToJson() && property.NeedsPreparing))
        {
            JsonDocumentCompletion.Run(scope, fields, entries);
        }
    }

    /// <summary>Whether the change tracker shows that a property is written. A JSON column is written whole.</summary>
    public static bool IsWritten(IUpdateEntry entry, EncryptedProperty property)
    {
        if (entry.EntityState == EntityState.Added)
        {
            return true;
        }

        var document = Array.Find(property.Path, complex => complex.ComplexType.IsMappedToJson());
        return document is null ? entry.IsModified(property.Property) : IsModified(entry, document);
    }

    /// <summary>Readies a value that is about to be written.</summary>
    public static void Prepare(KeyScope scope, IUpdateEntry entry, EncryptedProperty property)
    {
        if (Array.Exists(property.Path, complex => complex.IsCollection))
        {
            CheckLengths(property, entry.GetCurrentValue(property.Path[0]), 0);
            return;
        }

        var mapped = property.CurrentValueIn(entry);
        if (property.Column is HolderColumn && mapped is not null)
        {
            mapped = HolderSaving.Prepare(scope, entry, property, mapped);
        }

        property.Column.TryGetFieldValue(mapped, out var value);
        property.CheckLength(value);
        value = ErasedValues.MarkFor(scope, entry, property, value) is null ? value : null;
        PlaintextColumnSaving.Write(entry, property, value);
        foreach (var companion in property.Companions)
        {
            companion.Write(scope, entry, value);
        }
    }

    private static void PrepareIfWritten(KeyScope scope, IUpdateEntry entry, EncryptedProperty property)
    {
        HolderSaving.ExpectUnsealedOriginal(scope, entry.SharedIdentityEntry ?? entry, property);
        SharedColumnSaving.MatchOriginals(scope, entry.SharedIdentityEntry ?? entry, property);
        if (entry.EntityState == EntityState.Deleted)
        {
            return;
        }

        if (IsWritten(entry, property))
        {
            Prepare(scope, entry, property);
            return;
        }

        PlaintextColumnSaving.Leave(entry, property);
        foreach (var companion in property.Companions)
        {
            companion.Leave(entry);
        }
    }

    // Such an entry had no change but a companion that a failed save left behind. If it replaced another, that one is now detached.
    private static void DropUnchanged(IList<IUpdateEntry> entries)
    {
        for (var at = entries.Count - 1; at >= 0; at--)
        {
            if (entries[at].EntityState is EntityState.Unchanged or EntityState.Detached)
            {
                entries.RemoveAt(at);
            }
        }
    }

    private static bool IsModified(IUpdateEntry entry, IComplexProperty complex)
    {
        if (complex.IsCollection)
        {
            return entry.IsModified(complex);
        }

        var type = complex.ComplexType;
        return type.GetProperties().Any(entry.IsModified) || type.GetComplexProperties().Any(inner => IsModified(entry, inner));
    }

    /// <summary>Checks a property inside a complex collection, whose elements have no entries of their own.</summary>
    private static void CheckLengths(EncryptedProperty property, object? value, int depth)
    {
        var next = depth + 1 < property.Path.Length ? (IPropertyBase)property.Path[depth + 1] : property.Property;
        var items = value is IEnumerable list && property.Path[depth].IsCollection ? list.Cast<object?>() : [value];
        foreach (var item in items.OfType<object>())
        {
            var member = next.PropertyInfo is { } info ? info.GetValue(item) : next.FieldInfo!.GetValue(item);
            if (next is IProperty)
            {
                property.CheckLength(property.Column.ToFieldValue(member));
            }
            else
            {
                CheckLengths(property, member, depth + 1);
            }
        }
    }
}
