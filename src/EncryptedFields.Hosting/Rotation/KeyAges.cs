namespace EncryptedFields.Hosting.Rotation;

/// <summary>
/// What the ages of some keys ask for at one moment. It does no I/O and reads no clock. The keyring is the only record of how far a
/// rotation is, so every server comes to the same next step, before a restart or after it.
/// </summary>
internal sealed class KeyAges(IEnumerable<KeyInfo> keys, KeyPurpose[] purposes, AgeLimit limit, DateTimeOffset now)
{
    private readonly KeyInfo[] _keys = [.. keys.Where(key => purposes.Contains(key.Purpose) && !key.IsImported)];

    public bool HasWork => DuePrimaries.Any() || ToRetire.Any();

    /// <summary>The purposes whose primary is due and has no successor yet.</summary>
    public IEnumerable<KeyPurpose> ToStage => DuePrimaries.Where(key => SuccessorOf(key) is null).Select(key => key.Purpose);

    /// <summary>The staged keys that take the place of due primaries.</summary>
    public IEnumerable<KeyInfo> ToPromote => DuePrimaries.Select(SuccessorOf).OfType<KeyInfo>();

    /// <summary>The due keys that only read. One that was restored since the last promotion is wanted by someone, and is left.</summary>
    public IEnumerable<KeyInfo> ToRetire =>
        Primaries.SelectMany(primary =>
            _keys.Where(key => key.Purpose == primary.Purpose && key.State == KeyState.Active && key.Since < primary.Promoted && IsDue(key))
        );

    /// <summary>The primaries that are past their grace.</summary>
    public IEnumerable<KeyInfo> OverduePrimaries => Primaries.Where(IsOverdue);

    /// <summary>The keys that are past their grace, and still to be retired.</summary>
    public IEnumerable<KeyInfo> OverdueReaders => ToRetire.Where(IsOverdue);

    /// <summary>The primaries that a wrong clock has dated, which would fall due late or never.</summary>
    public IEnumerable<KeyInfo> Postdated => Primaries.Where(key => -AgeOf(key) > limit.Grace);

    private IEnumerable<KeyInfo> Primaries => _keys.Where(key => key.State == KeyState.Primary);

    private IEnumerable<KeyInfo> DuePrimaries => Primaries.Where(IsDue);

    public TimeSpan AgeOf(KeyInfo key) => now - key.Created;

    private bool IsDue(KeyInfo key) => AgeOf(key) >= limit.MaxAge;

    private bool IsOverdue(KeyInfo key) => IsDue(key) && AgeOf(key) - limit.MaxAge >= limit.Grace;

    // A key that was staged before the last promotion may be from before a rekey, and known to whoever that shut out.
    private KeyInfo? SuccessorOf(KeyInfo primary) =>
        _keys.LastOrDefault(key =>
            key.Purpose == primary.Purpose && key.State == KeyState.Staged && key.Since > primary.Promoted && !IsDue(key)
        );
}
