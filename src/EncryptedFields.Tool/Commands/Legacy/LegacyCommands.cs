namespace EncryptedFields.Tool;

/// <summary>The <c>legacy</c> group.</summary>
internal sealed class LegacyCommands(Shell shell)
{
    public Command Build()
    {
        var decrypt = new Command("decrypt", "Read a value, file or repository that another library wrote.");
        Array.ForEach(
            [
                .. new SymmetricEncryptionCommands(shell).Decrypt(),
                .. new RailsCommands(shell).Decrypt(),
                .. new TokenCommands(shell).Decrypt(),
                .. new ArchiveCommands(shell).Decrypt(),
            ],
            decrypt.Add
        );
        return new("legacy", "Read other libraries' formats, and write symmetric-encryption's.")
        {
            decrypt,
            new SymmetricEncryptionCommands(shell).Encrypt(),
        };
    }
}
