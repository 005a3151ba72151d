namespace EncryptedFields;

// What a database needs to keep values from being committed under a key that is being retired.
public sealed partial class Keyring
{
    /// <summary>What all copies of a stored keyring have in common. Null for one without a store, which has no copies.</summary>
    internal string? StoredId => Follower?.Snapshot.Document.Id;

    internal bool CanChange => !_isFixed;

    /// <summary>The keys that write now. Take it before encrypting, and give it to <see cref="MayCommit"/> afterwards.</summary>
    internal KeyView GetWritingView() => Fresh;

    /// <summary>Whether the keys that wrote since a view was taken are sure not to be retired without waiting for the writer.</summary>
    /// <param name="used">The view.</param>
    /// <param name="recorded">The database's newest rotation, which has been through <see cref="CatchUp"/>.</param>
    internal bool MayCommit(KeyView used, SettledRotation? recorded)
    {
        var isRecent = Follower?.Trusts(used) == true && (recorded is null || used.Covers(recorded));
        return isRecent || Fresh.WritesLike(used);
    }

    /// <summary>Whether a search that began with a view had every key that may have indexed a row since.</summary>
    internal bool SearchedEveryWriter(KeyView used)
    {
        var now = Follower is null ? Fresh : Follower.GetViewAfter(used);
        return now == used
            || (used.Keys.HasHeld(now.DeterministicWriter.Id) && (now.IndexWriter is not { } index || used.Keys.HasHeld(index.Id)));
    }

    /// <inheritdoc cref="KeyringFollower.CatchUp"/>
    internal Task CatchUp(SettledRotation recorded, bool async) => Follower?.CatchUp(recorded, async) ?? Task.CompletedTask;

    /// <summary>Waits as <see cref="WaitUntilSettledAsync"/> does, and gives keys whose primaries have settled.</summary>
    internal async Task<KeyView> WaitForSettledView(CancellationToken cancellationToken)
    {
        while (true)
        {
            var awaited = Current.LastPromotion;
            await WaitUntilSettledAsync(cancellationToken).ConfigureAwait(false);
            var view = Fresh;
            if (view.Keys.LastPromotion == awaited)
            {
                return view;
            }
        }
    }

    /// <summary>Retires a key that was found unused, unless it has been the primary since.</summary>
    internal void RetireIfUnchanged(KeyInfo inspected) => Change((keys, change) => Unchanged(keys, inspected).Retire(inspected.Id, change));

    /// <summary>Destroys a key that was found unused, unless it has been the primary since.</summary>
    internal void DestroyIfUnchanged(KeyInfo inspected) => Change((keys, _) => Unchanged(keys, inspected).Destroy(inspected.Id));

    private static KeySet Unchanged(KeySet keys, KeyInfo inspected) =>
        keys.Get(inspected.Id).Promoted == inspected.Promoted
            ? keys
            : throw new KeyringException(
                $"Key {inspected.Id} was kept, because it was made the primary while its use was being checked. "
                    + "Rotate and re-encrypt, and then try again."
            );
}
