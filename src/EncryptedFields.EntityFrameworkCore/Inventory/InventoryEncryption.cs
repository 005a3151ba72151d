namespace EncryptedFields;

/// <summary>What a reader of the database learns of an encrypted column without a key.</summary>
public enum ColumnLeak
{
    /// <summary>Which rows have no value.</summary>
    Null,

    /// <summary>How long each value is.</summary>
    Length,

    /// <summary>How long each value is, rounded up by <c>PadTo</c>.</summary>
    PaddedLength,

    /// <summary>How well each value compresses, which tells something of its content.</summary>
    Compression,

    /// <summary>Which rows have equal values, and so how frequent each is.</summary>
    Equality,

    /// <summary>Which rows share a bucket, and how many.</summary>
    Buckets,
}

/// <summary>How a column is encrypted.</summary>
public sealed class InventoryEncryption
{
    internal InventoryEncryption() { }

    /// <summary>The field, as <c>Type.Property</c>.</summary>
    public string Field { get; internal init; } = "";

    /// <summary>The name that its keys are derived from. What leaks within a field also leaks across fields of one name.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The cipher of new values.</summary>
    public CipherSuite Suite { get; internal init; }

    /// <summary>The properties that tie a value to its row. Empty without <c>BindTo</c>.</summary>
    public IReadOnlyList<string> BoundTo { get; internal init; } = [];

    /// <summary>The kind of owner whose key encrypts it, after those that it is within. Empty without <c>KeyPer</c>.</summary>
    public IReadOnlyList<string> Owners { get; internal init; } = [];

    /// <summary>Its other options, such as <c>Searchable</c> or <c>BucketSize = 2</c>.</summary>
    public IReadOnlyList<string> Options { get; internal init; } = [];

    /// <summary>What its type and options leak.</summary>
    public IReadOnlyList<ColumnLeak> Leaks { get; internal init; } = [];

    /// <summary>The options that are meant to be removed once its rows are rewritten, such as <c>AllowPlaintext</c>.</summary>
    public IReadOnlyList<string> Adoption { get; internal init; } = [];
}
