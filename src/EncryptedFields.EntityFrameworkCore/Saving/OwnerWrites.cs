using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Loads or makes the keys of the owners that a save writes for, each as soon as its id is known. A batch cannot await.</summary>
internal sealed class OwnerWrites(SaveAttempt attempt)
{
    private List<(IUpdateEntry Entry, EncryptedProperty Property)> _waiting = [];

    /// <summary>Whether the save writes under an owner's key at all.</summary>
    public bool Any { get; private set; }

    public Task Begin(IList<IUpdateEntry> entries)
    {
        _waiting =
        [
            .. from entry in entries
            where entry.EntityState != EntityState.Deleted
            from property in attempt.Fields.Owned
            where property.Field.WritesForOwner && property.Entity.IsAssignableFrom(entry.EntityType)
            where SavePreparation.IsWritten(entry, property) && property.CurrentValueIn(entry) is not null
            select (entry, property),
        ];
        Any = _waiting.Count > 0;
        return LoadKnown();
    }

    /// <summary>Call it again whenever the database has generated keys.</summary>
    public Task LoadKnown()
    {
        if (_waiting.Count == 0)
        {
            return Task.CompletedTask;
        }

        var isUnknown = _waiting.ToLookup(write => write.Property.Binding.IsUnknownIn(write.Entry));
        _waiting = [.. isUnknown[true]];
        return Load(isUnknown[false].Select(write => write.Property.Binding.OwnerOf(write.Entry)));
    }

    public Task Load(IEnumerable<KeyOwner?> owners)
    {
        Any = true;
        return attempt.Scope.Owners.LoadForWriting(owners.OfType<KeyOwner>().Distinct(), attempt.Call);
    }

    /// <summary>
    /// A save can outlast the lease of a key that it holds, and must not then commit for an owner who was erased meanwhile.
    /// </summary>
    public Task Confirm() => Any ? attempt.Scope.Owners.ConfirmWrites(attempt.Call) : Task.CompletedTask;
}
