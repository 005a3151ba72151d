namespace EncryptedFields;

/// <summary>Whether a keyring was keeping up with its store at one moment. It reads values in any case.</summary>
public sealed class KeyringHealth
{
    internal static readonly KeyringHealth Healthy = new(null, canWrite: true);

    internal KeyringHealth(string? problem, bool canWrite) => (Problem, CanWrite) = (problem, canWrite);

    /// <summary>True if the last load was recent and good.</summary>
    public bool IsHealthy => Problem is null;

    /// <summary>
    /// False once the lease has run out, or a database has shown that the keyring is stale. Writes and searches then throw until
    /// a load mends that.
    /// </summary>
    public bool CanWrite { get; }

    /// <summary>What is wrong and what to do, or null. It holds no secret.</summary>
    public string? Problem { get; }

    /// <summary>The problem, or that there is none.</summary>
    public override string ToString() => Problem ?? "Healthy";
}
