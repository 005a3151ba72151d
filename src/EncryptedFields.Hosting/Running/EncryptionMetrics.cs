using System.Diagnostics.Metrics;
using System.Text.Json;

namespace EncryptedFields.Hosting;

/// <summary>The <c>EncryptedFields</c> meter. Tags come from the model and from enums, never from a row.</summary>
internal sealed class EncryptionMetrics
{
    private readonly Counter<long> _read;
    private readonly Counter<long> _updated;
    private readonly Gauge<long> _remaining;
    private readonly Gauge<long> _failures;
    private readonly Histogram<double> _duration;

    public EncryptionMetrics(IMeterFactory meters, KeyringSource source, TimeProvider time)
    {
        var meter = meters.Create("EncryptedFields");
        _read = meter.CreateCounter<long>(
            "encrypted_fields.reencryption.rows_read",
            "{row}",
            "Rows that background re-encryption has read."
        );
        _updated = meter.CreateCounter<long>("encrypted_fields.reencryption.rows_updated", "{row}", "Rows that it has rewritten.");
        _remaining = meter.CreateGauge<long>(
            "encrypted_fields.reencryption.rows_remaining",
            "{row}",
            "Rows that the current run has yet to read."
        );
        _failures = meter.CreateGauge<long>(
            "encrypted_fields.reencryption.failures",
            "{failure}",
            "What the last run had to leave as it was."
        );
        _duration = meter.CreateHistogram<double>("encrypted_fields.reencryption.duration", "s", "How long each run took.");

        Observe("healthy", null, "1 while the keyring follows its store.", keyring => [new(keyring.Health.IsHealthy ? 1 : 0)]);
        Observe("writable", null, "1 while it may write and search.", keyring => [new(keyring.Health.CanWrite ? 1 : 0)]);
        Observe("keys", "{key}", "Keys by purpose and state.", keyring =>
            from purpose in Enum.GetValues<KeyPurpose>()
            from state in Enum.GetValues<KeyState>()
            select new Measurement<long>(
                keyring.Keys.Count(key => key.Purpose == purpose && key.State == state),
                Tag("purpose", purpose),
                Tag("state", state)
            )
        );
        Observe("primary_key_age", "s", "Time since each primary key was made.", keyring =>
            from key in keyring.Keys
            where key.State == KeyState.Primary
            select new Measurement<long>((long)(time.GetUtcNow() - key.Created).TotalSeconds, Tag("purpose", key.Purpose))
        );

        void Observe(string name, string? unit, string description, Func<Keyring, IEnumerable<Measurement<long>>> measure) =>
            meter.CreateObservableGauge(
                $"encrypted_fields.keyring.{name}",
                () => source.IfOpen is { } keyring ? measure(keyring) : [],
                unit,
                description
            );
    }

    /// <summary>Counts the rows of one run.</summary>
    public IProgress<ReencryptionProgress> Follow(HostedContext context)
    {
        long read = 0,
            updated = 0;
        return new Callback(progress =>
        {
            KeyValuePair<string, object?> table = new("table", progress.Table);
            _read.Add(progress.RowsRead - read, Tag(context), table);
            _updated.Add(progress.RowsUpdated - updated, Tag(context), table);
            _remaining.Record(Math.Max(0, progress.TotalRows - progress.RowsRead), Tag(context));
            read = progress.RowsRead;
            updated = progress.RowsUpdated;
        });
    }

    /// <summary>Records the end of a run. One that threw has no report.</summary>
    public void Finish(HostedContext context, ReencryptionReport? report, TimeSpan duration)
    {
        if (report is not null)
        {
            _remaining.Record(0, Tag(context));
            _failures.Record(report.FailureCount, Tag(context));
        }

        var outcome = report switch
        {
            null => "error",
            { IsComplete: true } => "complete",
            _ => "incomplete",
        };
        _duration.Record(duration.TotalSeconds, Tag(context), new("outcome", outcome));
    }

    private static KeyValuePair<string, object?> Tag(HostedContext context) => new("context", context.Name);

    private static KeyValuePair<string, object?> Tag(string name, Enum value) =>
        new(name, JsonNamingPolicy.CamelCase.ConvertName(value.ToString()));
}
