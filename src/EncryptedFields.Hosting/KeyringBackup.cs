namespace EncryptedFields;

/// <summary>A copy of a keyring for <see cref="EncryptedFieldsHostOptions.BackUpKeyring"/> to keep.</summary>
public sealed class KeyringBackup
{
    internal KeyringBackup(string fileName, byte[] document) => (FileName, Document) = (fileName, document);

    /// <summary>
    /// A name to keep it under, such as <c>keyring-000012-0a1b2c3d.json</c>, or <c>owner-keys-…</c> for the key store's keyring.
    /// Copies with the same name hold the same keys, so a late copy never replaces a better one.
    /// </summary>
    public string FileName { get; }

    /// <summary>The keyring as it is stored, with its keys encrypted. Saved as a file, it is a keyring file.</summary>
    public ReadOnlyMemory<byte> Document { get; }
}
