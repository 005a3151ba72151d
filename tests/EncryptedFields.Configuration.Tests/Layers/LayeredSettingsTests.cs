using Microsoft.Extensions.Primitives;

namespace EncryptedFields.Configuration.Tests.Layers;

public sealed class LayeredSettingsTests
{
    [Fact]
    public void InterpolationAndImportsAreOptIn()
    {
        using var settings = new MemoryStore("a=${pid}", "b/__import__=c", "c/x=1").Build();
        Assert.Equal(("${pid}", null), (settings["a"], settings["b:x"]));
    }

    [Fact]
    public void VariablesOverrideAndSupplyKeys()
    {
        Environment.SetEnvironmentVariable("LAYERS_DB_HOST", "${pid}");
        Environment.SetEnvironmentVariable("LAYERS_DB_USER-NAME", "");
        Environment.SetEnvironmentVariable("LAYERS_DB_PORT", "7");
        var store = new MemoryStore("!db/host=h", "db/user-name=u", "copy/__import__=db");
        using var settings = store.Build(new() { Interpolate = true, EnvironmentPrefix = "LAYERS_" });
        Assert.Equal(("${pid}", "", "7", "h"), (settings["db:host"], settings["db:user-name"], settings["db:port"], settings["copy:host"]));
        Assert.Equal("h", store.Build(new() { EnvironmentPrefix = "LAYERS_", EnvironmentOverrides = false })["db:host"]);

        var dump = new ConfigurationBuilder().AddEnvironmentVariables().AddConfiguration(settings).Build().DumpSettings();
        Assert.Equal(("[FILTERED]", "[FILTERED]", "7"), (dump["db:host"], dump["LAYERS_DB_HOST"], dump["LAYERS_DB_PORT"]));
    }

    [Fact]
    public void RefusesAnEmptyRootAndKeysThatCollide()
    {
        Assert.Contains("no settings", Assert.Throws<SettingsException>(() => new MemoryStore("/apple/a=1").Build()).Message);
        Assert.Empty(new MemoryStore().Build(new() { AllowEmpty = true }).GetChildren());
        Assert.Contains("'A'", Assert.Throws<SettingsException>(() => new MemoryStore("a=1", "A=2").Build()).Message);
    }

    [Fact]
    public async Task ARefreshSignalsChangesAndKeepsGoodValues()
    {
        var (store, changes) = (new MemoryStore("a=1", "b=1"), 0);
        using var configuration = store.Build();
        using var watch = ChangeToken.OnChange(configuration.GetReloadToken, () => changes++);
        await configuration.RefreshSettingsAsync();
        Assert.Equal(0, changes);
        store.Lines = ["a=2"];
        await configuration.RefreshSettingsAsync();
        store.Lines = ["a=3", "A=4"];
        await Assert.ThrowsAsync<SettingsException>(() => configuration.RefreshSettingsAsync());
        Assert.Equal((1, "2", null), (changes, configuration["a"], configuration["b"]));
    }

    [Fact]
    public async Task TheTimerReportsAFailureAndGoesOn()
    {
        var (store, failed, changed) = (new MemoryStore("a=1"), new TaskCompletionSource<Exception>(), new TaskCompletionSource());
        using var settings = store.Build(
            new()
            {
                EnvironmentOverrides = false,
                RefreshInterval = TimeSpan.FromMilliseconds(10),
                OnRefreshFailed = error => failed.TrySetResult(error),
            }
        );
        store.BeforeRead = () => throw new IOException();
        Assert.IsType<IOException>(await failed.Task.WaitAsync(TimeSpan.FromMinutes(1)));
        Assert.Equal("1", settings["a"]);
        using var watch = ChangeToken.OnChange(settings.GetReloadToken, () => changed.TrySetResult());
        (store.Lines, store.BeforeRead) = (["a=2"], () => Task.CompletedTask);
        await changed.Task.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal("2", settings["a"]);
    }

    [Fact]
    public void AStoreThatHangsTimesOut()
    {
        var store = new MemoryStore { BeforeRead = () => new TaskCompletionSource().Task };
        Assert.Contains(
            "did not arrive",
            Assert.Throws<SettingsException>(() => store.Build(new() { Timeout = TimeSpan.FromMilliseconds(10) })).Message
        );
    }

    [Fact]
    public void ADumpFiltersByNameAndOrigin()
    {
        using var inner = new MemoryStore(
            "db/host=h",
            "!db/url=s",
            "!db/pins=[1]",
            "db/Password=s",
            "db/api_key=[\"s\"]",
            "db/users=[{\"pwd\":\"s\"}]",
            "db/iban=s"
        ).Build();
        using var manager = new ConfigurationManager();
        manager.AddConfiguration(inner.GetSection("db")).AddInMemoryCollection([new("URL", "s"), new("ConnectionStrings:Main", "s")]);
        foreach (var configuration in new IConfiguration[] { inner, inner.GetSection("db"), manager })
        {
            var dump = configuration.DumpSettings(key => key.EndsWith("iban", StringComparison.Ordinal));
            Assert.Equal(["h"], dump.Values.Where(value => value != "[FILTERED]"));
            Assert.Equal(configuration == manager ? 11 : 10, dump.Count);
        }

        Assert.Equal("s", inner["db:url"]);
    }
}
