using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Xunit.Abstractions;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>Writers are stopped and killed while keys are rotated, re-encrypted, retired and destroyed. No acknowledged write is lost.</summary>
[Trait("Speed", "Slow")]
public sealed class SoakTests(ITestOutputHelper output) : IDisposable
{
    private readonly Soak _soak = new();
    private int _refusals;

    public void Dispose() => _soak.Dispose();

    [SkippableTheory, Providers]
    public async Task Every_acknowledged_write_reads_and_is_found(Provider provider)
    {
        using var keyring = _soak.OpenKeyring();
        using var database = new TestDatabase(provider, Person.Model) { Keyring = keyring };

        var acknowledged = await _soak.Run(database, null, () => ReplaceKeysRepeatedly(database));

        Assert.All(acknowledged, row => AssertStored(database, row.Key, row.Value));
        Assert.Empty(database.Read(db => db.Database.VerifyEncryptionAsync().Result).Failures);
        var writes = acknowledged.Sum(row => row.Value);
        output.WriteLine($"{provider}: {Soak.Cycles} cycles, {writes} writes acknowledged, {_soak}, {_refusals} retirements refused");
    }

    // A writer that was killed may have committed one more version than it acknowledged.
    private static void AssertStored(TestDatabase database, int id, int version)
    {
        using var db = database.Open();
        var stored = db.Set<Person>().AsNoTracking().Single(person => person.Id == id);
        Assert.Contains($"{stored}", new[] { $"{Person.At(id, version)}", $"{Person.At(id, version + 1)}" });
        Assert.Equal(id, db.Set<Person>().Single(person => person.Email == stored.Email && person.Ssn == stored.Ssn).Id);
    }

    private async Task ReplaceKeysRepeatedly(TestDatabase database)
    {
        for (var cycle = 0; cycle < Soak.Cycles; cycle++)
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
