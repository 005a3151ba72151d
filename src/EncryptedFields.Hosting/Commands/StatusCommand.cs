using System.CommandLine;
using EncryptedFields.Cli;

namespace EncryptedFields.Hosting;

internal sealed class StatusCommand(Terminal terminal, KeyringSource source, IEnumerable<HostedContext> contexts)
{
    public Command Build()
    {
        var json = CommonOptions.Json();
        return new Command("status", "List the keys, and count each field's values by key.") { json }.Does(
            async (parsed, cancellationToken) =>
            {
                var keyring = await source.OpenAsync(cancellationToken);
                var fields = new List<(string Context, FieldStatus Status)>();
                var isUpToDate = true;
                foreach (var context in contexts)
                {
                    var status = await context.UseAsync(database => database.GetEncryptionStatusAsync(cancellationToken));
                    fields.AddRange(status.Fields.Select(field => (context.Name, field)));
                    isUpToDate &= status.IsUpToDate;
                }

                if (parsed.GetValue(json))
                {
                    var data = fields.Select(field => Data(field.Context, field.Status));
                    terminal.PrintJson(
                        new
                        {
                            isUpToDate,
                            keyring.Fingerprint,
                            Keys = KeyList.Data(keyring),
                            Fields = data,
                        }
                    );
                }
                else
                {
                    var several = contexts.Count() > 1;
                    KeyList.Print(terminal, keyring);
                    terminal.PrintTable(
                        ["Field", "Values", "By key", "Outdated", "Plaintext", "No index", "Legacy"],
                        fields.Select(field => Row(several ? $"{field.Context}: {field.Status.Field}" : field.Status.Field, field.Status))
                    );
                }

                terminal.Say(isUpToDate ? "Every value is up to date." : "Some values are not up to date. Run 'encryption reencrypt'.");
                return ExitCode.Success;
            }
        );
    }

    private static object[] Row(string name, FieldStatus field) =>
        [
            name,
            field.Values,
            string.Join(' ', ByKey(field.ValuesByKey).Concat(ByKey(field.IndexesByKey)).Select(count => $"{count.Key}={count.Value}")),
            field.Outdated,
            field.Plaintext,
            field.MissingIndexes,
            field.Legacy,
        ];

    private static object Data(string context, FieldStatus field) =>
        new
        {
            context,
            field.Field,
            field.Table,
            field.Column,
            field.Values,
            ValuesByKey = ByKey(field.ValuesByKey),
            IndexesByKey = ByKey(field.IndexesByKey),
            field.Outdated,
            field.Plaintext,
            field.MissingIndexes,
            field.Legacy,
        };

    private static SortedDictionary<string, long> ByKey(IReadOnlyDictionary<KeyId, long> counts) =>
        new(counts.ToDictionary(count => count.Key.ToString(), count => count.Value), StringComparer.Ordinal);
}
