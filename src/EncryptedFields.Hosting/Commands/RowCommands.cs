using System.CommandLine;
using EncryptedFields.Cli;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace EncryptedFields.Hosting;

/// <summary>The commands that walk every row.</summary>
internal sealed class RowCommands(Terminal terminal, KeyringSource source, HostSettings settings, IEnumerable<HostedContext> contexts)
{
    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly Option<int?> _batchSize = CommonOptions.Count("--batch-size", "Rows to read at a time.");
    private readonly Option<int?> _rate = CommonOptions.Count("--max-rows-per-second", "Go no faster than this.");
    private readonly Option<bool> _dryRun = new("--dry-run") { Description = "Count the rows that would change, and write nothing." };
    private readonly Option<string[]> _entities = new("--entity")
    {
        Description = "Only this entity class. Repeat it for several.",
        HelpName = "name",
    };

    public Command Reencrypt() =>
        new Command("reencrypt", "Bring every value to the primary keys. It is safe to stop and run again.")
        {
            _dryRun,
            _entities,
            _batchSize,
            _rate,
            _json,
        }.Does((parsed, cancellationToken) => WalkAsync(parsed, verify: false, cancellationToken));

    public Command Verify() =>
        new Command("verify", "Decrypt every value and check every index. It writes nothing.") { _entities, _batchSize, _rate, _json }.Does(
            (parsed, cancellationToken) => WalkAsync(parsed, verify: true, cancellationToken)
        );

    private static Type[] EntityClasses(DatabaseFacade database) =>
        [
            .. database
                .GetService<IModel>()
                .GetEntityTypes()
                .Where(entity => !entity.IsOwned() && !entity.IsPropertyBag)
                .Select(entity => entity.ClrType)
                .Distinct(),
        ];

    private async Task<ExitCode> WalkAsync(ParseResult parsed, bool verify, CancellationToken cancellationToken)
    {
        var names = parsed.GetValue(_entities) ?? [];
        var classes = new Dictionary<HostedContext, Type[]>();
        foreach (var context in contexts)
        {
            classes[context] = await context.UseAsync(database => Task.FromResult(EntityClasses(database)));
        }

        var all = classes.Values.SelectMany(types => types).ToList();
        if (names.FirstOrDefault(name => !all.Any(type => IsNamed(type, name))) is { } unknown)
        {
            terminal.Fail(
                $"There is no entity '{unknown}'. Choose from {string.Join(", ", all.Select(type => type.Name).Distinct().Order())}."
            );
            return ExitCode.WrongUsage;
        }

        await source.OpenAsync(cancellationToken);
        var configured = settings.Reencryption();
        var options = configured with
        {
            BatchSize = parsed.GetValue(_batchSize) ?? configured.BatchSize,
            MaxRowsPerSecond = parsed.GetValue(_rate) ?? configured.MaxRowsPerSecond,
            DryRun = !verify && parsed.GetValue(_dryRun),
        };
        var reports = new List<(string Context, ReencryptionReport Report)>();
        foreach (var context in contexts)
        {
            var chosen = classes[context].Where(type => names.Any(name => IsNamed(type, name))).ToList();
            if (names.Length == 0 || chosen.Count > 0)
            {
                var contextOptions = names.Length == 0 ? options : options with { EntityTypes = chosen };
                reports.Add((context.Name, await RunAsync(context, contextOptions, verify, cancellationToken)));
            }
        }

        return new WalkSummary(reports, verify, options.DryRun).Print(terminal, parsed.GetValue(_json));

        static bool IsNamed(Type type, string name) => name.Equals(type.Name, StringComparison.OrdinalIgnoreCase) || name == type.FullName;
    }

    private Task<ReencryptionReport> RunAsync(
        HostedContext context,
        ReencryptionOptions options,
        bool verify,
        CancellationToken cancellationToken
    ) => terminal.WithProgressAsync("Preparing", show =>
        {
            var followed = options with
            {
                Progress = new Callback(progress => show(progress.Table, progress.RowsRead, progress.TotalRows)),
            };
            return context.UseAsync(database =>
                verify ? database.VerifyEncryptionAsync(followed, cancellationToken) : database.ReencryptAsync(followed, cancellationToken)
            );
        });
}
