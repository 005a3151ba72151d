using EncryptedFields.EntityFrameworkCore.Reencryption;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.Hosting.Owners;

/// <summary>Sweeps the rows of erased owners again, once no server can be writing for them.</summary>
internal sealed partial class SweepRunner(
    OwnerSource source,
    IEnumerable<HostedContext> contexts,
    TimeProvider time,
    ILogger<SweepRunner> logger
) : BackgroundService
{
    /// <summary>Why the last sweep left work undone, if it did.</summary>
    public string? Problem { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (source.IfOpen is { } owners)
        {
            await Task.Delay(owners.Options.Lease, time, stoppingToken);
            try
            {
                var report = new ReencryptionReport();
                await HostedContext.UseAllAsync([.. contexts], databases =>
                    Erasure.FinishDue(databases.ConvertAll(database => new Erasure(MaintenanceScope.Of(database), stoppingToken)), report)
                );
                Problem = report.IsComplete
                    ? null
                    : "The rows of an erased owner could not all be swept. Run 'encryption reencrypt' to see why.";
            }
            catch (Exception error)
            {
                // Providers report a cancelled command with errors of their own.
                stoppingToken.ThrowIfCancellationRequested();
                LogFailed(error);
                Problem = "Sweeping the rows of erased owners failed and will be tried again. The log has the cause.";
            }
        }
    }

    [LoggerMessage(4, LogLevel.Error, "Sweeping the rows of erased owners failed and will be tried again.")]
    private partial void LogFailed(Exception error);
}
