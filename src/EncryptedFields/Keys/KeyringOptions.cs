namespace EncryptedFields;

/// <summary>How an open keyring follows its store. Give every process that shares a store the same interval.</summary>
public sealed record KeyringOptions
{
    /// <summary>
    /// The longest that a healthy server takes to see a change, and so how long a new key waits before it writes what
    /// is searched for. From 10 milliseconds to a day; 3 seconds by default.
    /// </summary>
    public TimeSpan ReloadInterval { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>How long writes and searches go on after the last good load. At least the interval; 5 minutes by default.</summary>
    public TimeSpan Lease { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>
    /// The <see cref="Keyring.Fingerprint"/> that the keyring must have when it is opened. Pin it wherever a public key or a key
    /// service opens the keyring, since others can forge one for those. Case, spaces, hyphens and colons do not matter.
    /// </summary>
    public string? Fingerprint { get; init; }

    /// <summary>
    /// How often the protector must open the keyring's slot again. If it does not, the keys are dropped from memory, and reads, writes
    /// and searches throw until it does. At least the reload interval. Null by default: the keys are kept until the keyring is disposed.
    /// </summary>
    public TimeSpan? ReopenInterval { get; init; }

    /// <summary>
    /// How long after <see cref="ReopenInterval"/> the keys are kept while the protector fails, as in an outage. At least the reload
    /// interval; 15 minutes by default.
    /// </summary>
    public TimeSpan ReopenGrace { get; init; } = TimeSpan.FromMinutes(15);

    /// <summary>The source of time and timers, for tests.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    internal long IntervalMilliseconds => (long)ReloadInterval.TotalMilliseconds;

    internal KeyringOptions Checked()
    {
        ArgumentNullException.ThrowIfNull(TimeProvider);
        if (ReloadInterval < TimeSpan.FromMilliseconds(10) || ReloadInterval > TimeSpan.FromDays(1))
        {
            throw new KeyringException($"The keyring's ReloadInterval is {ReloadInterval}. Give one from 10 milliseconds to a day.");
        }

        EnsureSpansInterval(Lease, nameof(Lease));
        if (ReopenInterval is { } period)
        {
            EnsureSpansInterval(period, nameof(ReopenInterval));
            EnsureSpansInterval(ReopenGrace, nameof(ReopenGrace));
        }

        return this with
        {
            Fingerprint = Fingerprint is null ? null : Fingerprints.Digits(Fingerprint),
        };
    }

    private void EnsureSpansInterval(TimeSpan time, string name)
    {
        if (time < ReloadInterval)
        {
            throw new KeyringException(
                $"The keyring's {name} is {time}. Give one at least as long as its ReloadInterval, {ReloadInterval}."
            );
        }
    }
}
