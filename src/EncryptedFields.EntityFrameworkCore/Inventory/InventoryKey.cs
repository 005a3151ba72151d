namespace EncryptedFields;

/// <summary>A key's age and use, without its secret.</summary>
public sealed class InventoryKey
{
    internal InventoryKey() { }

    /// <summary>The key's id.</summary>
    public KeyId Id { get; internal init; }

    /// <summary>What the key is for.</summary>
    public KeyPurpose Purpose { get; internal init; }

    /// <summary>Where it is in its life. Null for a key that rows name and the keyring lacks.</summary>
    public KeyState? State { get; internal init; }

    /// <summary>Whether it belongs to the keyring of the owners' key store, and not to the context's.</summary>
    public bool IsOfKeyStore { get; internal init; }

    /// <summary>When it was added. Null for a raw or a missing key.</summary>
    public DateTimeOffset? Created { get; internal init; }

    /// <summary>Its age when the inventory was taken. The documents give only <see cref="Created"/>, which does not change.</summary>
    public TimeSpan? Age { get; internal init; }

    /// <summary>The fields that have a value, an index or a bucket under it, or <c>Key store</c> if that has a row under it.</summary>
    public IReadOnlyList<string> UsedBy { get; internal init; } = [];
}
