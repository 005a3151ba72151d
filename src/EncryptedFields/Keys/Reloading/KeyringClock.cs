namespace EncryptedFields;

/// <summary>A keyring's elapsed time, in milliseconds from an arbitrary start. The time of day plays no part.</summary>
internal sealed class KeyringClock(TimeProvider time, long origin)
{
    private readonly bool _isSystemClock = time == TimeProvider.System;

    // This is read for each value written, and the tick count is the cheapest clock there is.
    public long Now => _isSystemClock ? Environment.TickCount64 : SinceOrigin;

    /// <summary>What <see cref="Now"/> was at the timestamp that the clock was made with.</summary>
    public long Origin => Now - SinceOrigin;

    private long SinceOrigin => (long)time.GetElapsedTime(origin).TotalMilliseconds;
}
