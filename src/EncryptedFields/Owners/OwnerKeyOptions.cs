namespace EncryptedFields;

/// <summary>How a server uses the owners' keys.</summary>
public sealed record OwnerKeyOptions
{
    /// <summary>
    /// How long a key is used before the store is asked again, and so how long an erasure or a revocation takes to reach every
    /// server. Give all servers the same. The default is a minute, and the most is a day.
    /// </summary>
    public TimeSpan Lease
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, TimeSpan.FromMilliseconds(1), nameof(Lease));
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value, TimeSpan.FromDays(1), nameof(Lease));
            field = value;
        }
    } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Gives the protector of an owner who holds its own key, and null for any other. It takes effect when the owner's key is made or
    /// rotated. The protector must be able to both wrap and unwrap.
    /// </summary>
    public Func<KeyOwner, KeyProtector?>? ProtectorOf { get; init; }

    /// <summary>How many owners' keys are kept in memory, at about 3 KB each. The default is 10,000.</summary>
    public int CacheSize
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value, nameof(CacheSize));
            field = value;
        }
    } = 10_000;

    /// <summary>The clock, for tests.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
