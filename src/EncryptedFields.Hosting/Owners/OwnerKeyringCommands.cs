using System.CommandLine;
using EncryptedFields.Cli;

namespace EncryptedFields.Hosting.Owners;

/// <summary>The key commands of the key store's keyring, which look at the store before a key is retired or destroyed.</summary>
internal sealed class OwnerKeyringCommands(Terminal terminal, OwnerSource source) : KeyCommands(Wording)
{
    private const string Reencrypt = "Run 'encryption reencrypt' first.";
    private const string AfterNewPrimary = "Back up the keyring, run 'encryption reencrypt', and then back up the key store.";

    private static readonly KeyWording Wording = new()
    {
        Group = "encryption owners keyring",
        IndexHelp = "Rotate the index key, which the key store does not use.",
        RetireHelp = "Stop reading with a key that no row of the key store uses.",
        DestroyHelp = "Remove a retired key for good, and so end the backups of the key store that are under it.",
        ForceHelp = "Destroy the key. Without this, the command only checks.",
        AfterRotation = AfterNewPrimary,
        AfterPromotion = AfterNewPrimary,
        HowToListKeys = "'encryption status' lists those it has.",
    };

    protected override Command Runs(Command command, ChangeKey change) =>
        command.Does(
            async (parsed, cancellationToken) =>
            {
                var changed = await change((await source.OpenAsync(cancellationToken)).Rows.Keyring, parsed, cancellationToken);
                terminal.Print(changed.Id.ToString());
                terminal.Say(changed.Notice);
                return ExitCode.Success;
            }
        );

    protected override async Task<string> RetireAsync(Keyring keyring, KeyInfo key, CancellationToken cancellationToken)
    {
        keyring.RetireIfUnchanged(await EnsureUnusedAsync(key.Id, "was not retired", cancellationToken));
        return $"Key {key.Id} is retired. Older backups of the key store need it until it is destroyed.";
    }

    protected override async Task ApproveDestructionAsync(KeyId id, bool force, CancellationToken cancellationToken)
    {
        await EnsureUnusedAsync(id, "was kept", cancellationToken);
        if (!force)
        {
            throw new KeyringException(
                $"Key {id} was kept. Backups of the key store that are under it would be lost for good. To destroy it, add --force."
            );
        }
    }

    private async Task<KeyInfo> EnsureUnusedAsync(KeyId id, string outcome, CancellationToken cancellationToken) =>
        await new StoreUpkeep((await source.OpenAsync(cancellationToken)).Rows, cancellationToken).EnsureUnused(
            id,
            $"Key {id} {outcome}",
            Reencrypt
        );
}
