using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>The settings of one <c>encrypts</c> attribute, with the app's <c>active_record_encryption</c> credentials.</summary>
public sealed class ActiveRecordOptions
{
    /// <summary><c>primary_key</c>, or each of its list, or the attribute's own <c>key</c>.</summary>
    public IReadOnlyList<string> PrimaryKeys { get; init; } = [];

    /// <summary><c>deterministic_key</c>.</summary>
    public string? DeterministicKey { get; init; }

    /// <summary><c>key_derivation_salt</c>.</summary>
    public required string KeyDerivationSalt { get; init; }

    /// <summary>Whether every row was written with <c>deterministic: true</c>, so that searches can find it.</summary>
    public bool Deterministic { get; init; }

    /// <summary><c>hash_digest_class</c>. By default both SHA-256 and SHA-1 are tried, as one app can hold both.</summary>
    public HashAlgorithmName? HashDigest { get; init; }

    /// <summary>False if every row was written with <c>compress: false</c>. Only searches need it.</summary>
    public bool Compress { get; init; } = true;
}
