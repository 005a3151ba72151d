namespace EncryptedFields;

/// <summary>
/// Says when a keyring's slot must open again, and how long the keys are kept if it does not. It does no I/O and reads no clock:
/// every time is given to it, in milliseconds. Only <see cref="Ends"/> is safe across threads.
/// </summary>
/// <param name="period">How long an opening is good for.</param>
/// <param name="grace">How much longer the keys are kept while the protector fails.</param>
/// <param name="retry">The wait after a try that failed.</param>
/// <param name="openedAt">When the first opening began.</param>
internal sealed class SlotLease(long period, long grace, long retry, long openedAt)
{
    /// <summary>How long a try may take before another takes its place.</summary>
    public const long Patience = 30_000;

    private long _ends = openedAt + period + grace;
    private long _due = openedAt + period;
    private long _latestTry = long.MinValue;

    /// <summary>When the keys are dropped, unless the slot opens before then.</summary>
    public long Ends => Volatile.Read(ref _ends);

    /// <summary>Starts a try, if one is due and none is under way.</summary>
    public bool TryBegin(long now)
    {
        if (now < _due)
        {
            return false;
        }

        (_latestTry, _due) = (now, now + Patience);
        return true;
    }

    /// <summary>False for a try that another has overtaken, whose answer says nothing of the present.</summary>
    public bool IsLatest(long started) => started == _latestTry;

    /// <summary>Records an opening. It counts from its start, since access may have been revoked while the service answered.</summary>
    public void Renew(long started)
    {
        _due = started + period;
        Volatile.Write(ref _ends, _due + grace);
    }

    public void RecordFailure(long now) => _due = now + retry;

    /// <summary>Records that the keyring has no slot for the protector. That is no outage, so it gets no grace.</summary>
    public void RecordRefusal(long now)
    {
        RecordFailure(now);
        Volatile.Write(ref _ends, Math.Min(_ends, now));
    }
}
