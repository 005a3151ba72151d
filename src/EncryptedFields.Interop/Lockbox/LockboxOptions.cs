namespace EncryptedFields;

/// <summary>The settings of one <c>has_encrypted</c> attribute.</summary>
public sealed class LockboxOptions
{
    /// <summary><c>Lockbox.master_key</c>, as 64 hex digits. It needs <see cref="Table"/> and <see cref="Column"/>.</summary>
    public string? MasterKey { get; init; }

    /// <summary>The table's name in the old app, or its <c>key_table</c>.</summary>
    public string? Table { get; init; }

    /// <summary>The column's name in the old app, such as <c>email_ciphertext</c>, or its <c>key_attribute</c>.</summary>
    public string? Column { get; init; }

    /// <summary>The attribute's own <c>key</c>, as 64 hex digits, in place of a master key.</summary>
    public string? Key { get; init; }

    /// <summary>
    /// The attribute's <c>type</c>, without the colon. Values do not record it, and <c>integer</c> and <c>float</c> cannot be read
    /// without it.
    /// </summary>
    public string? Type { get; init; }

    /// <summary>Whether <c>padding</c> was on, at any size.</summary>
    public bool Padding { get; init; }

    /// <summary>False for <c>encode: false</c>, where the column holds bytes and not base64.</summary>
    public bool Encode { get; init; } = true;

    /// <summary>The <c>associated_data</c> option.</summary>
    public string? AssociatedData { get; init; }

    /// <summary>
    /// <c>previous_versions</c>, which are tried in turn. Each has its own padding and associated data, and takes a missing
    /// master key, table or column from these options.
    /// </summary>
    public IReadOnlyList<LockboxOptions> PreviousVersions { get; init; } = [];
}
