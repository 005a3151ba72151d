namespace EncryptedFields.Hosting.Rotation;

/// <summary>A keyring whose keys have an age limit.</summary>
/// <param name="Name">Names it in messages and backups.</param>
/// <param name="Keyring">The keyring.</param>
/// <param name="Purposes">The kinds of key that it uses.</param>
internal sealed record AgedKeyring(string Name, Keyring Keyring, KeyPurpose[] Purposes)
{
    public static IEnumerable<AgedKeyring> All(Keyring app, OwnerKeys? owners)
    {
        yield return new("keyring", app, [KeyPurpose.Data, KeyPurpose.Index]);
        if (owners is not null)
        {
            yield return new("owner-keys", owners.Rows.Keyring, [KeyPurpose.Data]);
        }
    }
}
