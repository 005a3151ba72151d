namespace EncryptedFields;

/// <summary>
/// Says when a keyring must be loaded again, and how long it may write without a load. It does no I/O and reads no clock:
/// every time is given to it, in milliseconds. It is not safe across threads.
/// </summary>
/// <param name="interval">The reload interval.</param>
/// <param name="length">How long a load allows writes.</param>
/// <param name="loadedAt">When the first load began.</param>
internal sealed class Lease(long interval, long length, long loadedAt)
{
    private long _loadedAt = loadedAt;
    private long _failedAt;
    private bool _wasSlow;

    /// <summary>Whether the last load failed, or was the second slow one in a row.</summary>
    public bool IsFailing { get; private set; }

    /// <summary>
    /// When a writer must load first. After a failure the timer retries, so a store that is down does not slow each write.
    /// </summary>
    public long LoadDue => (IsFailing ? _failedAt : _loadedAt) + interval;

    /// <summary>Until when no change that the last good load lacks can have settled.</summary>
    public long TrustedUntil => _loadedAt + interval;

    /// <summary>When writes stop, unless a load succeeds before then.</summary>
    public long Ends => _loadedAt + length;

    public LeaseStatus StatusAt(long now)
    {
        if (now >= Ends)
        {
            return LeaseStatus.Ended;
        }

        var isOverdue = now - _loadedAt > 2 * interval;
        return IsFailing || isOverdue ? LeaseStatus.Behind : LeaseStatus.Current;
    }

    /// <summary>Records a good load. It counts from its start, since the store may have changed while it answered.</summary>
    public void Renew(long started, long now)
    {
        _loadedAt = Math.Max(_loadedAt, started);

        // One late answer may be a pause. A store that is always late counts as failing, or each value would wait for a load.
        var isSlow = now - _loadedAt >= interval;
        IsFailing = isSlow && _wasSlow;
        _wasSlow = isSlow;
        _failedAt = now;
    }

    public void RecordFailure(long now)
    {
        IsFailing = true;
        _failedAt = now;
    }
}

internal enum LeaseStatus
{
    /// <summary>The last load was recent and good.</summary>
    Current,

    /// <summary>Loads fail or are late. Writes go on.</summary>
    Behind,

    /// <summary>Writes and searches must stop.</summary>
    Ended,
}
