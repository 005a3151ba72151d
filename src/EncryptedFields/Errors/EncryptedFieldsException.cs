namespace EncryptedFields;

/// <summary>The base of every error from this library. A message names a field, key or file, and never holds a value.</summary>
public class EncryptedFieldsException : Exception
{
    /// <summary>Creates an error with a message that gives the cause and the next step.</summary>
    public EncryptedFieldsException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}

/// <summary>A field is declared or mapped in a way that cannot work.</summary>
public sealed class FieldConfigurationException(string message, Exception? innerException = null)
    : EncryptedFieldsException(message, innerException);

/// <summary>A value was refused for writing, because it is too large or would not come back whole.</summary>
public sealed class EncryptionException(string message) : EncryptedFieldsException(message);

/// <summary>A keyring or key cannot be opened, saved, changed or used.</summary>
public sealed class KeyringException(string message, Exception? innerException = null) : EncryptedFieldsException(message, innerException);
