namespace EncryptedFields;

/// <summary>What code supplies in place of the <c>EncryptedFields</c> section of the configuration.</summary>
public sealed class EncryptedFieldsHostOptions
{
    /// <summary>Where the keyring is kept. When it is set, <c>KeyringFile</c> and <c>KeyringTable</c> are ignored.</summary>
    public KeyringStore? Store { get; set; }

    /// <summary>What opens the keyring. When it is set, the settings that give a password or key are ignored.</summary>
    public KeyProtector? Protector { get; set; }

    /// <summary>
    /// Makes the protector for the key that the setting <c>ServiceKey</c> names, such as a KMS ARN or a Key Vault URL.
    /// It is not called where the configuration gives a password or another kind of key.
    /// </summary>
    public Func<string, KeyProtector>? KeyService { get; set; }

    /// <summary>
    /// Keeps a copy of a keyring, durably and apart from the database. <c>Rotation:Enabled</c> needs it: a new key writes only after this
    /// has returned for a copy that holds it. Several servers may call it at once, and more than once for the same copy.
    /// </summary>
    public Func<KeyringBackup, CancellationToken, Task>? BackUpKeyring { get; set; }

    /// <summary>Where the owners' keys are kept. When it is set, <c>OwnerKeys:ConnectionString</c> is ignored.</summary>
    public OwnerKeyStore? OwnerKeyStore { get; set; }

    /// <summary>Where that store's own keyring is kept. When it is set, <c>OwnerKeys:KeyringFile</c> and its like are ignored.</summary>
    public KeyringStore? OwnerKeyringStore { get; set; }

    /// <inheritdoc cref="OwnerKeyOptions.ProtectorOf"/>
    public Func<KeyOwner, KeyProtector?>? ProtectorOf { get; set; }
}
