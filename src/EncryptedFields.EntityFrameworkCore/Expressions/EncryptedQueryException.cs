namespace EncryptedFields;

/// <summary>A query was refused, because on ciphertext it could give another answer than on plaintext.</summary>
public sealed class EncryptedQueryException(string message) : EncryptedFieldsException(message)
{
    /// <summary>The field that the database could not work with, if that is the reason.</summary>
    internal EncryptedField? Field { get; init; }
}
