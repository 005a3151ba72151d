namespace EncryptedFields;

/// <summary>Whether a keyring was keeping up with its store at one moment. It reads values unless its keys were dropped.</summary>
public sealed class KeyringHealth
{
    internal static readonly KeyringHealth Healthy = new(null, canWrite: true);

    internal KeyringHealth(string? problem, bool canWrite) => (Problem, CanWrite) = (problem, canWrite);

    /// <summary>True if the last load was recent and good.</summary>
    public bool IsHealthy => Problem is null;

    /// <summary>
    /// False once the lease has run out, a database has shown that the keyring is stale, or the keys were dropped. Writes and searches
    /// then throw until that is mended.
    /// </summary>
    public bool CanWrite { get; }

    /// <summary>What is wrong and what to do, or null. It holds no secret.</summary>
    public string? Problem { get; }

    /// <summary>
    /// Why the slot did not open again and when the keys will be dropped, during <see cref="KeyringOptions.ReopenGrace"/>. Otherwise null.
    /// </summary>
    public string? Warning { get; internal init; }

    /// <summary>The problem or the warning, or that there is none.</summary>
    public override string ToString() => Problem ?? Warning ?? "Healthy";
}
