namespace EncryptedFields;

/// <summary>What a key is for.</summary>
public enum KeyPurpose
{
    /// <summary>It encrypts values.</summary>
    Data,

    /// <summary>It makes blind indexes.</summary>
    Index,
}

/// <summary>Where a key is in its life.</summary>
public enum KeyState
{
    /// <summary>New: it reads and searches, so that it can reach every server before any writes with it.</summary>
    Staged,

    /// <summary>The one key of its purpose that writes.</summary>
    Primary,

    /// <summary>It reads and searches what it once wrote.</summary>
    Active,

    /// <summary>Kept but not used. It can be restored.</summary>
    Retired,
}

/// <summary>A key in a keyring, without its secret.</summary>
public sealed class KeyInfo
{
    internal KeyInfo(
        KeyMaterial material,
        KeyPurpose purpose,
        KeyState state,
        DateTimeOffset created,
        long since = 0,
        long promoted = 0,
        bool isImported = false
    ) =>
        (Material, Purpose, State, Created, Since, Promoted, IsImported) = (material, purpose, state, created, since, promoted, isImported);

    /// <summary>The key's id.</summary>
    public KeyId Id => Material.Id;

    /// <summary>What the key is for.</summary>
    public KeyPurpose Purpose { get; }

    /// <summary>The key's state when the list was taken.</summary>
    public KeyState State { get; }

    /// <summary>When the key was added. Raw keys give <see cref="DateTimeOffset.MinValue"/>.</summary>
    public DateTimeOffset Created { get; }

    /// <summary>Whether it is a data key from another keyring, which reads here and never writes.</summary>
    public bool IsImported { get; }

    internal KeyMaterial Material { get; }

    /// <summary>The revision that added or last restored the key: searches have used it since.</summary>
    internal long Since { get; }

    /// <summary>The revision that last made it the primary, or 0.</summary>
    internal long Promoted { get; }

    /// <summary>The id, purpose and state.</summary>
    public override string ToString() => $"{Id} ({Purpose}, {State})";

    internal KeyInfo With(KeyState state, long? since = null, long? promoted = null) =>
        new(Material, Purpose, state, Created, since ?? Since, promoted ?? Promoted, IsImported);
}
