using System.CommandLine;
using EncryptedFields.Cli;
using EncryptedFields.EntityFrameworkCore.Inventory;
using EncryptedFields.Hosting.Owners;

namespace EncryptedFields.Hosting;

/// <summary>Prints the inventory of every context, the same on a terminal as in a pipe.</summary>
internal sealed class InventoryCommand(Terminal terminal, KeyringSource source, OwnerSource owners, IEnumerable<HostedContext> contexts)
{
    public Command Build()
    {
        var json = CommonOptions.Json();
        var noKeys = new Option<bool>("--no-keys") { Description = "List only the columns, which needs no database and no keyring." };
        return new Command("inventory", "List what is encrypted, how, and with which keys, as Markdown.") { json, noKeys }.Does(
            async (parsed, cancellationToken) =>
            {
                var inventories = await TakeAsync(withKeys: !parsed.GetValue(noKeys), cancellationToken);
                terminal.Output.Write(parsed.GetValue(json) ? InventoryJson.Write(inventories) : InventoryMarkdown.Write(inventories));
                SayAges(inventories);
                return ExitCode.Success;
            }
        );
    }

    private async Task<List<EncryptionInventory>> TakeAsync(bool withKeys, CancellationToken cancellationToken)
    {
        if (withKeys)
        {
            await source.OpenAsync(cancellationToken);
        }

        if (withKeys && owners.IsConfigured)
        {
            await owners.OpenAsync(cancellationToken);
        }

        var inventories = new List<EncryptionInventory>();
        foreach (var context in contexts.OrderBy(context => context.Name, StringComparer.Ordinal))
        {
            inventories.Add(await context.UseAsync(database => database.GetEncryptionInventoryAsync(withKeys, cancellationToken)));
        }

        return inventories;
    }

    // An age changes every day, so it stays out of what is committed.
    private void SayAges(List<EncryptionInventory> inventories)
    {
        foreach (var key in inventories.SelectMany(inventory => inventory.Keys ?? []).DistinctBy(key => key.Id))
        {
            if (key.Age is { Days: var days })
            {
                terminal.Say($"Key {key.Id} is {days} {(days == 1 ? "day" : "days")} old.");
            }
        }
    }
}
