using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// The unique values that rows give up in a save, which other rows may take in the same save. EF Core puts the giver first if its
/// original value equals the taker's new one (CommandBatchPreparer.cs). A companion that was loaded under another key, or never
/// loaded, does not. So each giver's original companion is set to what the taker would write.
/// </summary>
internal sealed class ReleasedValues
{
    private readonly Dictionary<string, List<IUpdateEntry>> _rows = [];

    public ReleasedValues(KeyScope scope, KeyedColumn[] columns, List<IUpdateEntry> entries)
    {
        foreach (var entry in entries.Where(entry => entry.EntityState != EntityState.Added))
        {
            foreach (var column in columns)
            {
                Add(scope, entry, column);
            }
        }
    }

    /// <param name="stored">A value as the save would store it.</param>
    public List<IUpdateEntry> RowsThatHeld(object stored) => _rows.GetValueOrDefault(AsText(stored)) ?? [];

    private static string AsText(object stored) => stored as string ?? Convert.ToBase64String((byte[])stored);

    private static void SetOriginal(IUpdateEntry entry, IProperty companion, object stored)
    {
        var column = entry.ToEntityEntry().Property(companion);
        var isKept = entry.EntityState == EntityState.Modified && !column.IsModified;
        column.OriginalValue = stored;
        if (isKept)
        {
            column.IsModified = false;
        }
    }

    private void Add(KeyScope scope, IUpdateEntry entry, KeyedColumn column)
    {
        var property = column.Property;
        var original = entry.CanHaveOriginalValue(property.Property) ? entry.GetOriginalValue(property.Property) : null;
        if (HolderSaving.FindValue(scope, entry, property, original) is not { } value)
        {
            return;
        }

        var stored = column.Stored(scope.Keyring, value);
        _rows.TryAdd(AsText(stored), []);
        _rows[AsText(stored)].Add(entry);
        if (column.Companion is { } companion)
        {
            SetOriginal(entry, companion.Property, stored);
        }
    }
}
