using EncryptedFields.Hosting.Owners;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.Hosting;

/// <summary>Re-encrypts when the app starts and when a primary key changes. A run that fails is logged and tried again.</summary>
internal sealed partial class BackgroundRunner(
    HostSettings settings,
    KeyringSource source,
    OwnerSource owners,
    IEnumerable<HostedContext> contexts,
    EncryptionMetrics metrics,
    TimeProvider time,
    ILogger<BackgroundRunner> logger
) : BackgroundService
{
    // Looking at the keyring reads only memory.
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(250);

    // A value that can never be read must not cost a scan of its table every minute.
    private const int MaxDoublings = 8;

    private TimeSpan _firstRetry;

    /// <summary>Why the last run left work undone, if it did.</summary>
    public string? Problem { get; private set; }

    /// <summary>The wait before the next try, after some earlier tries that failed too.</summary>
    public static TimeSpan Backoff(TimeSpan first, int earlierFailures) => first * (1 << Math.Min(earlierFailures, MaxDoublings));

    /// <summary>Re-encrypts every context once, and gives what was left undone, if anything was.</summary>
    public async Task<string?> RunAllAsync(CancellationToken stoppingToken)
    {
        string? problem = null;
        foreach (var context in contexts)
        {
            problem = await RunAsync(context, stoppingToken) ?? problem;
        }

        return problem;
    }

    // Settings are read here, where a wrong one stops the start and not a running app.
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (!settings.RunsInBackground)
        {
            return Task.CompletedTask;
        }

        _firstRetry = settings.FirstRetry;
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var keyring = await source.OpenAsync(stoppingToken);
        var failures = 0;
        while (true)
        {
            var primaries = Primaries(keyring);
            Problem = await RunAllAsync(stoppingToken);
            var retry = Problem is null ? TimeSpan.MaxValue : Backoff(_firstRetry, failures);
            failures = Problem is null ? 0 : failures + 1;
            var ended = time.GetTimestamp();
            while (primaries.SetEquals(Primaries(keyring)) && time.GetElapsedTime(ended) < retry)
            {
                await Task.Delay(PollInterval, time, stoppingToken);
            }
        }
    }

    private HashSet<KeyId> Primaries(Keyring keyring) =>
        [.. keyring.Keys.Concat(owners.IfOpen?.Rows.Keyring.Keys ?? []).Where(key => key.State == KeyState.Primary).Select(key => key.Id)];

    private async Task<string?> RunAsync(HostedContext context, CancellationToken stoppingToken)
    {
        var started = time.GetTimestamp();
        try
        {
            var options = settings.Reencryption() with { Progress = metrics.Follow(context) };
            var report = await context.UseAsync(database => database.ReencryptAsync(options, stoppingToken));
            metrics.Finish(context, report, time.GetElapsedTime(started));
            if (report.IsComplete)
            {
                LogComplete(context.Name, report.RowsUpdated, report.RowsRead);
                return null;
            }

            LogIncomplete(context.Name, report.RowsUpdated, report.FailureCount);
            return $"Re-encryption of {context.Name} is incomplete. Run 'encryption verify' to list what is left.";
        }
        catch (Exception error)
        {
            // Providers report a cancelled command with errors of their own.
            stoppingToken.ThrowIfCancellationRequested();
            metrics.Finish(context, null, time.GetElapsedTime(started));
            LogFailed(error, context.Name);
            return $"Re-encryption of {context.Name} failed and will be tried again. The log has the cause.";
        }
    }

    [LoggerMessage(1, LogLevel.Information, "Re-encryption of {Context} is complete: {RowsUpdated} of {RowsRead} rows updated.")]
    private partial void LogComplete(string context, long rowsUpdated, long rowsRead);

    [LoggerMessage(
        2,
        LogLevel.Warning,
        "Re-encryption of {Context} is incomplete: {RowsUpdated} rows updated, {Failures} failures. Run 'encryption verify' to list them."
    )]
    private partial void LogIncomplete(string context, long rowsUpdated, long failures);

    [LoggerMessage(3, LogLevel.Error, "Re-encryption of {Context} failed and will be tried again.")]
    private partial void LogFailed(Exception error, string context);
}
