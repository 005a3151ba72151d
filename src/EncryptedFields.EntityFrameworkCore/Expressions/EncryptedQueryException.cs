namespace EncryptedFields;

/// <summary>A query was refused, because on ciphertext it could give another answer than on plaintext.</summary>
public sealed class EncryptedQueryException(string message) : EncryptedFieldsException(message);
