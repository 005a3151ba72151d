namespace EncryptedFields;

/// <summary>The configured ciphers, primary first.</summary>
internal sealed class CipherList(IEnumerable<SymmetricEncryptionCipher> ciphers)
{
    public SymmetricEncryptionCipher[] All { get; } =
        ciphers.ToArray() is [_, ..] all && !all.Contains(null)
            ? all
            : throw new ArgumentException("Give at least one cipher, and no null.", nameof(ciphers));

    public SymmetricEncryptionCipher Primary => All[0];

    public SymmetricEncryptionCipher Find(int? version)
    {
        if (Array.Find(All, cipher => cipher.Version == version) is { } found)
        {
            return found;
        }

        if (version is null or 0)
        {
            return Primary;
        }

        var versions = string.Join(", ", All.Select(cipher => cipher.Version));
        throw new LegacyFormatException(
            $"No symmetric-encryption cipher has version {version}; there are only {versions}. "
                + "Check the environment, or add the old cipher."
        );
    }
}
