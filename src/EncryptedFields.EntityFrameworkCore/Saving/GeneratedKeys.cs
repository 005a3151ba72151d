using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>The keys that the database generates in a save, so that the save can be made again after it was undone.</summary>
internal sealed class GeneratedKeys
{
    private readonly List<(IUpdateEntry Entry, IProperty Key, object? Temporary)> _keys = [];

    public void Expect(IReadOnlyModificationCommand command)
    {
        var columns = command.ColumnModifications;
        for (var at = 0; at < columns.Count; at++)
        {
            if (columns[at] is { IsRead: true, Entry: { } entry, Property: { } key } && key.IsKey() && entry.HasTemporaryValue(key))
            {
                _keys.Add((entry, key, entry.GetCurrentValue(key)));
            }
        }
    }

    /// <summary>
    /// EF Core's discarding leaves a generated key in its snapshots. Were the database to give the same key again, as SQLite does,
    /// it would not reach the dependents (ChangeDetector.cs). So each temporary key is first passed round in its place.
    /// </summary>
    public void TakeBack(IList<IUpdateEntry> entries)
    {
        foreach (var (entry, key, temporary) in _keys)
        {
            entry.SetStoreGeneratedValue(key, temporary, setModified: false);
        }

        foreach (var entry in entries)
        {
#pragma warning disable EF1001 // EF Core does this before it retries a save (StateManager.cs), and has no public twin for it.
            ((InternalEntityEntry)entry).DiscardStoreGeneratedValues();
#pragma warning restore EF1001
        }
    }
}
