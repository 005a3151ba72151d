using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace EncryptedFields.Hosting.Tests;

/// <summary>A clock that a test sets ahead. Its timers are real, since the databases' waits are.</summary>
public sealed class SkippingClock : TimeProvider
{
    private long _skippedTicks;

    /// <summary>Moves the date alone.</summary>
    public int DaysAhead { get; set; }

    /// <summary>Moves elapsed time alone.</summary>
    public void Skip(TimeSpan time) => Interlocked.Add(ref _skippedTicks, (long)(time.TotalSeconds * TimestampFrequency));

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddDays(DaysAhead);

    public override long GetTimestamp() => base.GetTimestamp() + Interlocked.Read(ref _skippedTicks);
}

/// <summary>A running host of an app.</summary>
public sealed class Server(IHost host) : IAsyncDisposable
{
    public Keyring Keyring => host.Services.GetRequiredService<Keyring>();

    public static async Task<Server> StartAsync(App app)
    {
        var host = app.Build();
        await host.StartAsync();
        return new Server(host);
    }

    public T Use<TContext, T>(Func<TContext, T> work)
    {
        using var scope = host.Services.CreateScope();
        return work(scope.ServiceProvider.GetRequiredService<TContext>());
    }

    public async Task<HealthReportEntry> HealthAsync() =>
        (await host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries["encrypted-fields"];

    public Task Becomes(HealthStatus status, string cause = "") =>
        App.Until(async () => await HealthAsync() is var health && health.Status == status && $"{health.Description}".Contains(cause));

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        host.Dispose();
    }
}
