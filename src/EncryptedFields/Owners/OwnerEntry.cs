namespace EncryptedFields;

/// <summary>What a server knows of one owner, for the length of a lease.</summary>
internal sealed record OwnerEntry
{
    /// <summary>The row's id. Null if the owner has no row, or an empty one.</summary>
    public OwnerName? Id { get; init; }

    public OwnerName? Hash { get; init; }

    /// <summary>Null if there is no row, or the owner is erased.</summary>
    public KeyOwner? Owner { get; init; }

    /// <summary>The keys up to this number are erased: by the row's own tombstone, or by that of an owner that it is within.</summary>
    public uint ErasedThrough { get; init; }

    /// <summary>The keys after those.</summary>
    public OwnerKey[] Keys { get; init; } = [];

    /// <summary>For an owner without a row, the tombstone of the erased owner that it is within.</summary>
    public OwnerKeyId? Inherited { get; init; }

    /// <summary>Why the keys could not be opened. It stops this owner, and those within it, and no other.</summary>
    public KeyringException? Failure { get; init; }

    public required Stamp Stamp { get; init; }

    public bool IsErased => Failure is null && Keys.Length == 0 && Tombstone is not null;

    public bool HasNoKeyYet => Failure is null && Keys.Length == 0 && Tombstone is null;

    /// <summary>An erased key of this owner, for the mark that stands in place of a value.</summary>
    public OwnerKeyId? Tombstone => Id is { } id && ErasedThrough > 0 ? new OwnerKeyId(id, ErasedThrough) : Inherited;

    public bool Knows(uint number) => number <= ErasedThrough + Keys.Length;

    public bool Knows(OwnerKeyId id) => id.InMark ? id.Number <= ErasedThrough : Knows(id.Number);

    /// <summary>Null for a key that is erased.</summary>
    public OwnerKey? KeyAt(uint number) => number > ErasedThrough ? Keys[number - ErasedThrough - 1] : null;

    public void ThrowIfFailed()
    {
        if (Failure is not null)
        {
            throw new KeyringException(Failure.Message, Failure.InnerException);
        }
    }
}

/// <summary>How long an entry may be used.</summary>
/// <param name="Expires">A timestamp, one lease after its load began.</param>
/// <param name="Era">How often this server had changed a row by then. A later change ends every entry at once.</param>
internal readonly record struct Stamp(long Expires, long Era)
{
    public Stamp NoLaterThan(Stamp other) => new(Math.Min(Expires, other.Expires), Math.Min(Era, other.Era));
}
