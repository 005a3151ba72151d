using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace EncryptedFields.Hosting.Tests;

public sealed class RunningTests : IDisposable
{
    private readonly App _app = new();
    private readonly MeterListener _listener = new();
    private readonly ConcurrentQueue<(string Name, double Value, string Tags)> _measured = new();

    public void Dispose()
    {
        _listener.Dispose();
        _app.Dispose();
    }

    [Fact]
    public async Task The_runner_works_at_start_and_after_each_rotation_elsewhere()
    {
        await _app.DeployAsync("a", "b", "c");
        await _app.SucceedAsync("rotate");
        (_app.Settings["Reencryption:Enabled"], _app.Settings["Reencryption:BatchSize"]) = ("true", "2");
        using var host = await StartAsync();
        await Runs("complete", 1);
        await _app.SucceedAsync("rotate");
        await Runs("complete", 2);
        await _app.SucceedAsync("rotate --index");
        await Runs("complete", 3);
        _listener.RecordObservableInstruments();
        await host.StopAsync();

        Assert.True((bool)(await _app.SucceedAsync("status --json")).Json["isUpToDate"]);
        Assert.Equal(9, Values("reencryption.rows_updated", "context=Clinic table=Patients").Sum());
        Assert.Equal(0, Values("reencryption.rows_remaining", "context=Clinic").Last());
        Assert.Equal([2], Values("keyring.keys", "purpose=data state=active"));
        Assert.Equal([1], Values("keyring.healthy", ""));
        Assert.All(_measured, measured =>
            Assert.Matches(@"^((context=Clinic|table=Patients|outcome=complete|(purpose|state)=[a-z]+) ?)*$", measured.Tags)
        );
    }

    [Fact]
    public async Task The_runner_is_off_unless_enabled()
    {
        await _app.DeployAsync("a");
        using var host = await StartAsync();
        Assert.Single(host.Services.GetServices<IHostedService>().OfType<BackgroundService>(), service => service.ExecuteTask is null);
        await host.StopAsync();
    }

    [Fact]
    public async Task A_failing_runner_degrades_the_app_and_recovers()
    {
        await _app.DeployAsync("a");
        _app.Database.Execute("""ALTER TABLE "Patients" RENAME TO "Away" """);
        (_app.Settings["Reencryption:Enabled"], _app.Settings["Reencryption:RetryInterval"]) = ("true", "00:00:00.05");
        using var host = await StartAsync();
        await Becomes(host, HealthStatus.Degraded);
        Assert.False(host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping.IsCancellationRequested);

        _app.Database.Execute("""ALTER TABLE "Away" RENAME TO "Patients" """);
        await Becomes(host, HealthStatus.Healthy);
        await host.StopAsync();
    }

    [Fact]
    public async Task An_unreadable_value_degrades_the_app()
    {
        await _app.DeployAsync("a");
        _app.Database.Execute("""UPDATE "Patients" SET "Email" = 'plain' """);
        _app.Settings["Reencryption:Enabled"] = "true";
        using var host = await StartAsync();
        await Becomes(host, HealthStatus.Degraded);
        Assert.Equal([1], Values("reencryption.failures", "context=Clinic"));
        await host.StopAsync();
    }

    [Fact]
    public async Task The_app_is_unhealthy_while_its_keyring_is_gone()
    {
        await _app.DeployAsync("a");
        using var host = await StartAsync();
        await Becomes(host, HealthStatus.Healthy);
        File.Move(_app.KeyringPath, _app.KeyringPath + ".away");
        await Becomes(host, HealthStatus.Unhealthy);
        File.Move(_app.KeyringPath + ".away", _app.KeyringPath);
        await Becomes(host, HealthStatus.Healthy);
        await host.StopAsync();
    }

    private static Task Becomes(IHost host, HealthStatus status) =>
        App.Until(async () =>
            (await host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries["encrypted-fields"].Status == status
        );

    private Task Runs(string outcome, int count) =>
        App.Until(() => Task.FromResult(Values("reencryption.duration", $"context=Clinic outcome={outcome}").Count() >= count));

    private IEnumerable<double> Values(string name, string tags) =>
        _measured
            .Where(measured => measured.Name == $"encrypted_fields.{name}" && measured.Tags == tags)
            .Select(measured => measured.Value);

    private async Task<IHost> StartAsync()
    {
        var host = _app.Build();
        var meters = host.Services.GetRequiredService<IMeterFactory>();
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Scope == meters && instrument.Meter.Name == "EncryptedFields")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        _listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Record(instrument, value, tags));
        _listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Record(instrument, value, tags));
        _listener.Start();
        await host.StartAsync();
        return host;
    }

    private void Record(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags) =>
        _measured.Enqueue((instrument.Name, value, string.Join(' ', tags.ToArray().Select(tag => $"{tag.Key}={tag.Value}"))));
}
