namespace EncryptedFields;

/// <summary>
/// The highest revision that was noted at least an interval ago. Only this process's own elapsed time counts, so no
/// difference between servers' clocks matters.
/// </summary>
internal sealed class Watermark(long interval)
{
    private readonly Queue<(long Revision, long Due)> _waiting = new();
    private long _noted;

    public long Revision { get; private set; }

    /// <summary>When the watermark next rises, if anything waits.</summary>
    public long? Due => _waiting.TryPeek(out var next) ? next.Due : null;

    public void Note(long revision, long now)
    {
        if (revision > _noted)
        {
            _noted = revision;
            _waiting.Enqueue((revision, now + interval));
        }
    }

    /// <summary>Raises the watermark by the time that has passed, and to what another process has vouched for.</summary>
    public void Advance(long now, long vouched)
    {
        Revision = Math.Max(Revision, vouched);
        while (_waiting.TryPeek(out var next) && (next.Due <= now || next.Revision <= Revision))
        {
            Revision = Math.Max(Revision, _waiting.Dequeue().Revision);
        }
    }
}
