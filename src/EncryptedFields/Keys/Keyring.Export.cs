namespace EncryptedFields;

public sealed partial class Keyring
{
    /// <summary>
    /// Encrypts data keys for another keyring to import. A data key opens every field written under it, in every table and
    /// backup, and for a primary that includes what is written later. It cannot be taken back.
    /// </summary>
    /// <param name="dataKeys">The ids of the keys.</param>
    /// <param name="to">The receiver's public key, or a key that both sides hold.</param>
    /// <returns>A text document, which only <paramref name="to"/> opens.</returns>
    /// <exception cref="KeyringException">No id is given, or one is not that of a data key that reads.</exception>
    public string ExportKeys(IEnumerable<KeyId> dataKeys, KeyProtector to)
    {
        ArgumentNullException.ThrowIfNull(dataKeys);
        ArgumentNullException.ThrowIfNull(to);
        Reload();
        var held = Current;
        var keys = dataKeys
            .Distinct()
            .Select(id => held.FindData(id) ?? held.Get(id))
            .Select(key =>
                key switch
                {
                    { Purpose: KeyPurpose.Index } => throw new KeyringException(
                        $"Key {key.Id} is an index key, and only data keys are exported. Leave it out."
                    ),
                    { State: KeyState.Retired } => throw new KeyringException(
                        $"Key {key.Id} is retired, so it is not exported. Restore it first."
                    ),
                    _ => key,
                }
            )
            .ToList();
        return keys.Count > 0
            ? KeyExport.Write(keys, to)
            : throw new KeyringException("No key was named for export. Give the id of at least one data key.");
    }

    /// <summary>
    /// Adds exported data keys, all or none, as keys that read and never write. Their sender can make values that this keyring
    /// reads, and anyone can make a document for a public key, so be sure where it came from.
    /// </summary>
    /// <param name="document">What <see cref="ExportKeys"/> gave.</param>
    /// <param name="with">What opens it.</param>
    /// <returns>The ids that were added. A key that the keyring already has is left as it is.</returns>
    /// <exception cref="KeyringException">
    /// The document does not open, an id belongs to another key or was destroyed, or the change could not be saved.
    /// </exception>
    public IReadOnlyList<KeyId> ImportKeys(string document, KeyProtector with)
    {
        ArgumentNullException.ThrowIfNull(document);
        ArgumentNullException.ThrowIfNull(with);
        var carried = KeyExport.Read(document, with);
        try
        {
            KeyId[] added = [];
            Change((keys, change) => keys.Import(carried, change, out added));
            return added;
        }
        finally
        {
            carried.ForEach(key => key.Material.Dispose());
        }
    }
}
