namespace EncryptedFields;

/// <summary>Why a stored value cannot be read.</summary>
public enum DecryptionFailure
{
    /// <summary>It was cut short or changed, or belongs to another row.</summary>
    Damaged,

    /// <summary>It is not a ciphertext of this library.</summary>
    NotEncrypted,

    /// <summary>It was written under another field name.</summary>
    AnotherField,

    /// <summary>Its key is not in the keyring.</summary>
    UnknownKey,

    /// <summary>Its key is in the keyring, but retired.</summary>
    RetiredKey,

    /// <summary>It holds another type, or is out of the property's range.</summary>
    WrongType,

    /// <summary>It was written by a newer version of this library.</summary>
    NewerVersion,

    /// <summary>It is bound to a row or under an owner's key and the field is not, or the reverse.</summary>
    WrongBinding,

    /// <summary>It is past the size limit.</summary>
    TooLarge,

    /// <summary>Its owner was erased, and the property has neither null nor <c>WhenErased</c> to give instead.</summary>
    Erased,
}

/// <summary>A stored value cannot be read. Nothing of it has been released.</summary>
public sealed class DecryptionException(string message, DecryptionFailure reason, string fieldName, KeyId? keyId = null)
    : EncryptedFieldsException(message)
{
    /// <summary>The cause.</summary>
    public DecryptionFailure Reason { get; } = reason;

    /// <summary>What was being read, such as <c>Patient.Ssn</c>.</summary>
    public string FieldName { get; } = fieldName;

    /// <summary>The key that the value names, where its header could be read.</summary>
    public KeyId? KeyId { get; } = keyId;
}
