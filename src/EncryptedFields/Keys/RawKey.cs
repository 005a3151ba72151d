namespace EncryptedFields;

/// <summary>A key that the application keeps itself, for <see cref="Keyring.FromKeys"/>.</summary>
public sealed class RawKey
{
    /// <summary>
    /// Takes an id of eight hex digits and 32 random bytes. The bytes stay the caller's, to zero once the keyring is made.
    /// </summary>
    /// <exception cref="KeyringException">The id or the length is wrong.</exception>
    public RawKey(string id, byte[] key)
    {
        ArgumentNullException.ThrowIfNull(key);
        Id = KeyId.Parse(id);
        KeyBytes.Check(key, $"Key {Id}");
        Bytes = key;
    }

    /// <summary>Takes an id of eight hex digits and a key of 32 random bytes in hex or base64.</summary>
    /// <exception cref="KeyringException">The id, the encoding or the length is wrong.</exception>
    public RawKey(string id, string key)
        : this(id, KeyBytes.Parse(key, $"Key {KeyId.Parse(id)}")) { }

    /// <summary>The key's id.</summary>
    public KeyId Id { get; }

    internal byte[] Bytes { get; }

    /// <summary>The id, and nothing of the key.</summary>
    public override string ToString() => Id.ToString();
}
