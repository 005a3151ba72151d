using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Xunit.Abstractions;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>Writers are stopped and killed while keys are rotated, re-encrypted, retired and destroyed. No acknowledged write is lost.</summary>
[Trait("Speed", "Slow")]
public sealed class SoakTests(ITestOutputHelper output) : IDisposable
{
    private static readonly int Cycles = int.Parse(
        Environment.GetEnvironmentVariable("ENCRYPTED_FIELDS_TEST_SOAK_CYCLES") ?? "4",
        CultureInfo.InvariantCulture
    );

    private readonly Fleet _fleet = new();
    private readonly List<WriterProcess> _writers = [];
    private int _pauses;
    private int _refusals;

    public static Keyring OpenKeyring(string path, byte[] secret) =>
        Keyring.Open(path, KeyProtector.Key(secret), new() { ReloadInterval = TimeSpan.FromMilliseconds(100) });

    public void Dispose()
    {
        _writers.ForEach(writer => writer.Dispose());
        _fleet.Dispose();
    }

    [SkippableTheory, Providers]
    public async Task Every_acknowledged_write_reads_and_is_found(Provider provider)
    {
        Skip.If(OperatingSystem.IsWindows(), "It needs SIGSTOP.");
        using var keyring = OpenKeyring(_fleet.Path, _fleet.Secret);
        using var database = new TestDatabase(provider, Person.Model) { Keyring = keyring };
        WriterProcess[] running = [StartWriter(database), StartWriter(database), StartWriter(database)];
        await Task.WhenAll(running.Select(writer => writer.Started));

        var cycling = Task.Run(() => ReplaceKeysRepeatedly(database));
        await Disturb(running, database, until: cycling);
        await cycling;
        await Task.WhenAll(running.Select(writer => writer.Finish()));

        var acknowledged = _writers.SelectMany(writer => writer.Acknowledged).ToList();
        Assert.NotEmpty(acknowledged);
        Assert.All(acknowledged, row => AssertStored(database, row.Key, row.Value));
        Assert.Empty(database.Read(db => db.Database.VerifyEncryptionAsync().Result).Failures);
        output.WriteLine(
            $"{provider}: {Cycles} cycles, {acknowledged.Sum(row => row.Value)} writes acknowledged, "
                + $"{_writers.Sum(writer => writer.FailedWrites)} failed, {_pauses} pauses, {_writers.Count - running.Length} kills, "
                + $"{_refusals} retirements refused"
        );
    }

    // A writer that was killed may have committed one more version than it acknowledged.
    private static void AssertStored(TestDatabase database, int id, int version)
    {
        using var db = database.Open();
        var stored = db.Set<Person>().AsNoTracking().Single(person => person.Id == id);
        Assert.Contains($"{stored}", new[] { $"{Person.At(id, version)}", $"{Person.At(id, version + 1)}" });
        Assert.Equal(id, db.Set<Person>().Single(person => person.Email == stored.Email && person.Ssn == stored.Ssn).Id);
    }

    private WriterProcess StartWriter(TestDatabase database)
    {
        _writers.Add(new WriterProcess(database, _fleet.Path, _fleet.Secret, number: _writers.Count));
        return _writers[^1];
    }

    private async Task Disturb(WriterProcess[] running, TestDatabase database, Task until)
    {
        var random = new Random(14);
        for (var step = 0; !until.IsCompleted; step++)
        {
            await Task.Delay(random.Next(400));
            var at = random.Next(running.Length);
            if (step % 20 == 2)
            {
                await running[at].Started;
                await running[at].Kill();
                running[at] = StartWriter(database);
            }
            else
            {
                await running[at].Pause(TimeSpan.FromMilliseconds(random.Next(2000)));
                _pauses++;
            }
        }
    }

    private async Task ReplaceKeysRepeatedly(TestDatabase database)
    {
        for (var cycle = 0; cycle < Cycles; cycle++)
        {
            KeyId[] old = [database.Keyring.PrimaryKeyId, database.Keyring.PrimaryIndexKeyId!.Value];
            database.RotateBoth();
            while (!await TryRetire(database, old))
            {
                _refusals++;
            }

            // Unchecked, so that nothing but the retirement stands between a late write and its loss.
            Array.ForEach(old, database.Keyring.Destroy);
        }
    }

    private static async Task<bool> TryRetire(TestDatabase database, KeyId[] keys)
    {
        await using var db = database.Open();
        var report = await db.Database.ReencryptAsync();
        Assert.Empty(report.Failures);
        var retired = await Task.WhenAll(keys.Select(key => Task.Run(() => TryRetire(database, key))));
        return !retired.Contains(false);
    }

    private static async Task<bool> TryRetire(TestDatabase database, KeyId key)
    {
        await using var db = database.Open();
        try
        {
            await db.Database.RetireKeyAsync(key);
            return true;
        }
        catch (KeyringException error) when (error.Message.Contains("values still use it"))
        {
            return false;
        }
    }
}
