namespace EncryptedFields;

/// <summary>Layered settings could not be read, resolved or written.</summary>
/// <param name="message">The cause and the next step, never a value.</param>
/// <param name="innerException">The error behind this one.</param>
public sealed class SettingsException(string message, Exception? innerException = null) : EncryptedFieldsException(message, innerException);
