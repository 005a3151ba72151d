namespace EncryptedFields;

/// <summary>
/// Primaries that every healthy server writes with. A database keeps a record of them, by which a server that the store does
/// not reach can tell that its keyring is stale.
/// </summary>
/// <param name="Revision">The revision that made the later of the two the primary.</param>
/// <param name="DataKey">The primary data key.</param>
/// <param name="IndexKey">The primary index key.</param>
internal sealed record SettledRotation(long Revision, KeyId DataKey, KeyId IndexKey)
{
    /// <summary>Null for a keyring that has never been rotated, since no copy of it is older.</summary>
    public static SettledRotation? Of(KeySet keys) =>
        keys is { LastPromotion: > 1, PrimaryIndex: { } index } ? new(keys.LastPromotion, keys.PrimaryData.Id, index.Id) : null;

    /// <summary>The revision alone would not do: an older copy can reach it by rotations of its own.</summary>
    public bool IsKnownTo(KeySet keys) => keys.LastPromotion >= Revision && keys.HasHeld(DataKey) && keys.HasHeld(IndexKey);
}
