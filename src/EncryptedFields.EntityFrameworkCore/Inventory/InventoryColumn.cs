namespace EncryptedFields;

/// <summary>Whether a column is encrypted, and if not, why.</summary>
public enum ColumnProtection
{
    /// <summary>The model reads and writes only ciphertexts there.</summary>
    Encrypted,

    /// <summary>It is an encrypted field that may still hold plaintext or another library's format.</summary>
    PartlyEncrypted,

    /// <summary>It holds the index or the bucket of an encrypted field.</summary>
    Companion,

    /// <summary>It is the <c>PlaintextColumn</c> of a field that is being adopted.</summary>
    PlaintextColumn,

    /// <summary>It is plaintext, and marked <c>[NotEncrypted]</c>.</summary>
    NotEncrypted,

    /// <summary>It is plaintext, and <c>RequireEncryptionChoice</c> would refuse it.</summary>
    Undecided,

    /// <summary>It is plaintext, and needs no choice, as a key or a number does not.</summary>
    Exempt,
}

/// <summary>A column, or a member of the JSON in one.</summary>
public sealed class InventoryColumn
{
    internal InventoryColumn() { }

    /// <summary>The table or view, after its schema if it has one.</summary>
    public string Table { get; internal init; } = "";

    /// <summary>The column. For a member of a JSON document, the document's.</summary>
    public string Column { get; internal init; } = "";

    /// <summary>The names that lead to a member of a JSON document. Empty for a column of its own.</summary>
    public IReadOnlyList<string> JsonPath { get; internal init; } = [];

    /// <summary>The property, from its entity, such as <c>Patient.Home.Street</c>.</summary>
    public string Property { get; internal init; } = "";

    /// <summary>The property's .NET type.</summary>
    public string Type { get; internal init; } = "";

    /// <summary>Whether it is encrypted.</summary>
    public ColumnProtection Protection { get; internal init; }

    /// <summary>Why it is not encrypted: the reason given to <c>[NotEncrypted]</c>, or else the column's role.</summary>
    public string? Reason { get; internal init; }

    /// <summary>How it is encrypted. Null unless it is, wholly or partly.</summary>
    public InventoryEncryption? Encryption { get; internal init; }
}
