namespace EncryptedFields.Tool;

/// <summary>Where the <c>legacy</c> commands get an old app's key or password.</summary>
internal static class LegacySecrets
{
    public static PasswordSource Key(Shell shell, string description) =>
        new(shell, "--key-file", "ENCRYPTED_FIELDS_LEGACY_KEY", description);

    public static PasswordSource Password(Shell shell, string description) =>
        new(shell, "--password-file", "ENCRYPTED_FIELDS_LEGACY_PASSWORD", description);
}
