using System.Collections.Concurrent;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace EncryptedFields.Hosting.Tests;

public sealed class KeyAgeTests
{
    private readonly SkippingClock _clock = new();
    private readonly ConcurrentQueue<KeyringBackup> _backups = new();
    private Func<KeyringBackup, Task> _backingUp = _ => Task.CompletedTask;

    // SQLite's single writer is met in the other tests. Servers share the rows on these two, and the keyring's table differs.
    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task Three_servers_rotate_once_and_no_key_writes_before_its_backup(Provider provider)
    {
        using var app = NewApp(provider);
        (app.Settings["KeyringFile"], app.Settings["KeyringTable"]) = ("", "Keyring");
        var old = await app.DeployAsync("a", "b", "c");
        var backedUp = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _backingUp = _ => backedUp.Task;
        await using Server one = await Server.StartAsync(app),
            two = await Server.StartAsync(app),
            three = await Server.StartAsync(app);
        Server[] servers = [one, two, three];

        _clock.DaysAhead = 90;
        await App.Until(() => Task.FromResult(_backups.Count == 3));
        one.Use((Clinic db) => db.Add(new Patient { Id = "d", Email = "d@example.com" }).Context.SaveChanges());
        var whileWaiting = (Primaries: servers.Select(server => $"{server.Keyring.PrimaryKeyId}").ToList(), States: States(one.Keyring));
        var first = _backups.First();
        backedUp.SetResult();
        Assert.Equal([old, old, old], whileWaiting.Primaries);
        Assert.Equal("Primary Primary Staged Staged", whileWaiting.States);

        await Reaches(two, "Retired Retired Primary Primary");
        await two.Becomes(HealthStatus.Healthy);
        Assert.Equal("d", two.Use((Clinic db) => db.Patients.Single(patient => patient.Email == "d@example.com").Id));
        Assert.All(_backups.Take(3), backup => Assert.Matches("^keyring-000002-[0-9a-f]{8}.json$", backup.FileName));
        Assert.Contains(_backups, backup => backup.FileName.StartsWith("keyring-000003-"));

        // The backup from before the promotion is enough to read what is there now.
        File.WriteAllBytes(app.KeyringPath, first.Document.ToArray());
        (app.Settings["KeyringFile"], app.Settings["KeyringTable"]) = ("keyring.json", "");
        Assert.Equal(4, app.Use((Clinic db) => db.Patients.AsEnumerable().Count(patient => patient.Email.EndsWith("@example.com"))));
    }

    [Fact]
    public async Task A_rotation_resumes_after_each_restart_and_leaves_a_restored_key_alone()
    {
        using var app = NewApp();
        var old = await app.DeployAsync("a", "b");
        var beforeRotation = File.ReadAllBytes(app.KeyringPath);
        _clock.DaysAhead = 92;

        _backingUp = _ => throw new IOException("The disk is full.");
        await using (var server = await Server.StartAsync(app))
        {
            await server.Becomes(HealthStatus.Degraded, "BackUpKeyring threw IOException");
            Assert.Contains("92 days old, the limit is 90, and it must be rotated", (await server.HealthAsync()).Description);
            Assert.Equal("Primary Primary Staged Staged", States(server.Keyring));
        }

        _backingUp = _ => Task.CompletedTask;
        app.Database.Execute("""ALTER TABLE "Patients" RENAME TO "Away" """);
        await using (var server = await Server.StartAsync(app))
        {
            await server.Becomes(HealthStatus.Degraded, "it must be retired. Re-encryption of Clinic");
            Assert.Equal("Active Active Primary Primary", States(server.Keyring));
        }

        app.Database.Execute("""ALTER TABLE "Away" RENAME TO "Patients" """);
        await using (var server = await Server.StartAsync(app))
        {
            await Reaches(server, "Retired Retired Primary Primary");
            await server.Becomes(HealthStatus.Healthy);
            Assert.Equal("b", server.Use((Clinic db) => db.Patients.Single(patient => patient.Email == "1@example.com").Id));

            server.Keyring.Restore(KeyId.Parse(old));
            Assert.Equal(HealthStatus.Healthy, (await server.HealthAsync()).Status);
        }

        // Rotating an older copy would give two keyrings, each with keys that the other lacks.
        File.WriteAllBytes(app.KeyringPath, beforeRotation);
        await using (var server = await Server.StartAsync(app))
        {
            await server.Becomes(HealthStatus.Unhealthy, "is stale");
            Assert.Equal(beforeRotation, File.ReadAllBytes(app.KeyringPath));
        }
    }

    [Fact]
    public async Task The_key_stores_keyring_is_rotated_too_and_the_documented_backup_opens()
    {
        using var app = NewApp();
        using var keyStore = new TestDatabase(Provider.Sqlite);
        using var data = new TestDatabase(Provider.Sqlite);
        (app.Settings["OwnerKeys:ConnectionString"], app.Settings["OwnerKeys:KeyringFile"]) = (keyStore.ConnectionString, "owners.json");
        var backupFolder = Directory.CreateDirectory(Path.Join(app.Folder, "backups")).FullName;
        app.Configure += builder =>
        {
            builder.Services.AddDbContext<OwnerTests.Club>(options => App.Connect(options, data));
            builder.AddEncryptedFields<OwnerTests.Club>();
            builder.AddEncryptedFields<Clinic>(options =>
                options.BackUpKeyring = async (backup, cancellationToken) =>
                {
                    var partial = Path.Join(backupFolder, $"{Guid.NewGuid()}.partial");
                    await using (var file = File.Create(partial))
                    {
                        await file.WriteAsync(backup.Document, cancellationToken);
                        file.Flush(flushToDisk: true);
                    }

                    File.Move(partial, Path.Join(backupFolder, backup.FileName), overwrite: true);
                }
            );
        };
        app.Use((OwnerTests.Club db) => db.Database.EnsureCreated());
        app.Use((Clinic db) => db.Database.EnsureCreated());

        // The app's own keys are still young on day 90.
        var protector = KeyProtector.Key(app.Settings["Key"]);
        Keyring.Create(app.KeyringPath, protector, new() { TimeProvider = new SkippingClock { DaysAhead = 50 } }).Dispose();
        await app.SucceedAsync("owners init");
        app.Use((OwnerTests.Club db) => db.Add(new OwnerTests.Member { TenantId = 7, Email = "a" }).Context.SaveChanges());
        await using var server = await Server.StartAsync(app);
        using var storeKeys = Keyring.Open(
            Path.Join(app.Folder, "owners.json"),
            protector,
            new() { ReloadInterval = TimeSpan.FromMilliseconds(50) }
        );
        _clock.DaysAhead = 90;
        await App.Until(() => Task.FromResult(States(storeKeys) == "Retired Primary Primary"));

        Assert.Equal("a", app.Use((OwnerTests.Club db) => db.Members.Single().Email));
        using var restored = Keyring.Open(Directory.GetFiles(backupFolder, "owner-keys-*.json").Max(), protector);
        Assert.Equal(storeKeys.PrimaryKeyId, restored.PrimaryKeyId);
        Assert.Equal("Primary Primary", States(server.Keyring));
    }

    [Fact]
    public async Task A_limit_alone_changes_no_key_and_degrades_health_after_the_grace()
    {
        using var app = NewApp();
        (app.Settings["Rotation:Enabled"], app.Settings["Rotation:Grace"]) = ("", "7.00:00:00");
        var old = await app.DeployAsync();
        await using var server = await Server.StartAsync(app);

        _clock.DaysAhead = 96;
        Assert.Null((await server.HealthAsync()).Description);
        _clock.DaysAhead = 97;
        await server.Becomes(HealthStatus.Degraded, $"Key {old} (Data, Primary) of 'keyring' is overdue");
        Assert.Equal("Primary Primary", States(server.Keyring));

        server.Keyring.Rotate();
        await server.Becomes(HealthStatus.Degraded, "(Index, Primary)");
        server.Keyring.RotateIndexKey();
        await server.Becomes(HealthStatus.Healthy);
        _clock.DaysAhead = 0;
        await server.Becomes(HealthStatus.Degraded, "dated in the future");
    }

    [Theory]
    [InlineData("Rotation:MaxKeyAge", "", "MaxKeyAge must be set while Rotation:Enabled is true")]
    [InlineData("Rotation:MaxKeyAge", "00:01:30", "MaxKeyAge must be at least a day")]
    [InlineData("Rotation:MaxKeyAge", "90", "MaxKeyAge must be a time")]
    [InlineData("Rotation:Grace", "soon", "Grace must be a time")]
    [InlineData("Rotation:Enabled", "true", "Set options.BackUpKeyring")]
    public async Task A_rotation_that_cannot_work_stops_the_start(string setting, string value, string cause)
    {
        using var app = NewApp();
        (app.Settings[setting], app.Configure) = (value, null);
        var outcome = await app.RunAsync([]);
        Assert.Equal(1, outcome.Code);
        Assert.Contains(cause, outcome.Error);
    }

    private static string States(Keyring keyring) => string.Join(' ', keyring.Keys.Select(key => key.State));

    private static Task Reaches(Server server, string states) => App.Until(() => Task.FromResult(States(server.Keyring) == states));

    private App NewApp(Provider provider = Provider.Sqlite)
    {
        var app = new App(provider);
        (app.Settings["Rotation:Enabled"], app.Settings["Rotation:MaxKeyAge"]) = ("true", "90.00:00:00");
        app.Configure = builder =>
        {
            builder.Services.AddSingleton<TimeProvider>(_clock);
            builder.AddEncryptedFields<Clinic>(options =>
                options.BackUpKeyring = (backup, cancellationToken) =>
                {
                    _backups.Enqueue(backup);
                    return _backingUp(backup).WaitAsync(cancellationToken);
                }
            );
        };
        return app;
    }
}
