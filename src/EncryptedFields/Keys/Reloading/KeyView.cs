namespace EncryptedFields;

/// <summary>What a write or search needs, in one object so that it takes no lock.</summary>
/// <param name="keys">The keys.</param>
/// <param name="seen">The newest revision that every healthy server has loaded.</param>
/// <param name="expires">When, on the keyring's clock, it must be looked at again.</param>
internal sealed class KeyView(KeySet keys, long seen = long.MaxValue, long expires = long.MaxValue)
{
    public KeySet Keys { get; } = keys;

    public long Expires { get; } = expires;

    /// <summary>Until when, on the keyring's clock, no change that this view lacks can have settled.</summary>
    public long TrustedUntil { get; init; } = long.MinValue;

    public KeyMaterial DeterministicWriter { get; } = (keys.SearchableWriter(KeyPurpose.Data, seen) ?? keys.PrimaryData).Material;

    public KeyMaterial? IndexWriter { get; } = (keys.SearchableWriter(KeyPurpose.Index, seen) ?? keys.PrimaryIndex)?.Material;

    private long Seen { get; } = seen;

    /// <summary>Whether this view writes everything with a rotation's keys, or with later ones.</summary>
    public bool Covers(SettledRotation rotation) => Seen >= rotation.Revision && rotation.IsKnownTo(Keys);

    public bool WritesLike(KeyView other) =>
        Keys.LastPromotion == other.Keys.LastPromotion
        && DeterministicWriter.Id == other.DeterministicWriter.Id
        && IndexWriter?.Id == other.IndexWriter?.Id;
}
