namespace EncryptedFields;

/// <summary>
/// Works out how far a keyring's changes have spread among the servers that share it. It does no I/O and reads no clock:
/// every time is given to it, in milliseconds. It is not safe across threads.
/// </summary>
internal sealed class Watermarks(long interval)
{
    private readonly Watermark _seen = new(interval);
    private readonly Watermark _settled = new(interval);

    /// <summary>The newest revision that every healthy server has loaded.</summary>
    public long Seen => _seen.Revision;

    /// <summary>When <see cref="Seen"/> next rises, if a revision waits.</summary>
    public long? SeenDue => _seen.Due;

    /// <summary>Takes in a document's revision and stored watermarks, and the time that has passed.</summary>
    public void Advance(long revision, Spread stored, long now)
    {
        _seen.Note(revision, now);
        _seen.Advance(now, stored.Seen);

        // Other servers learn that a revision is seen from the store, so their interval starts only once it says so.
        _settled.Note(stored.Seen, now);
        _settled.Advance(now, stored.Settled);
    }

    /// <summary>Takes a database's word that every healthy server has loaded a revision.</summary>
    public void TakeAsSeen(long revision, long now) => _seen.Advance(now, revision);

    /// <summary>Starts the wait for settling although the store does not say that the revision is seen, as when it is read-only.</summary>
    public void SettleWithoutStore(long seen, long now) => _settled.Note(seen, now);

    /// <summary>The watermarks to store in a document of this revision.</summary>
    public Spread UpTo(long revision) => new(Math.Min(_seen.Revision, revision), Math.Min(_settled.Revision, revision));

    /// <summary>How long to wait before asking again, or null once every revision is seen and the last promotion is settled.</summary>
    public long? TimeToSettle(long lastPromotion, long now)
    {
        if (_seen.Due is null && _settled.Revision >= lastPromotion)
        {
            return null;
        }

        var nextRise = _seen.Due ?? _settled.Due ?? 0;
        return Math.Max(1, nextRise - now);
    }
}

/// <summary>The two watermarks at one moment.</summary>
/// <param name="Seen">Every healthy server has loaded the revisions up to this one.</param>
/// <param name="Settled">Every healthy server has stopped writing with the keys that the revisions up to this one replaced.</param>
internal readonly record struct Spread(long Seen, long Settled)
{
    public static Spread StoredIn(KeyringDocument document) => new(document.Seen, document.Settled);
}
