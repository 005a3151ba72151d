using System.Collections.Concurrent;

namespace EncryptedFields;

/// <summary>One data or index key, with what has been derived from it for each field.</summary>
internal sealed class KeyMaterial(KeyId id, SecretBytes secret) : IDisposable
{
    private readonly ConcurrentDictionary<FieldName, FieldKeys> _fields = new(concurrencyLevel: 1, capacity: 7);

    public KeyId Id { get; } = id;

    public SecretBytes Secret { get; } = secret;

    public FieldKeys For(FieldName name) => _fields.GetOrAdd(name, static (name, secret) => new FieldKeys(secret, name), Secret);

    /// <summary>Zeroes the key and all that was derived from it, until the secret is refilled.</summary>
    public void Drop()
    {
        Secret.Drop();
        foreach (var name in _fields.Keys)
        {
            _fields.TryRemove(name, out var keys);
            keys?.Dispose();
        }
    }

    public void Dispose()
    {
        Secret.Dispose();
        foreach (var keys in _fields.Values)
        {
            keys.Dispose();
        }
    }
}
