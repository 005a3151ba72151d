using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using Xunit.Abstractions;
using Entry = EncryptedFields.EntityFrameworkCore.Tests.Owners.OwnerSoakWriter.Entry;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>People are erased, their tenant is rotated and the store's keyring is replaced, beside writers that are stopped and killed.</summary>
[Trait("Speed", "Slow")]
public sealed class OwnerSoakTests(ITestOutputHelper output)
{
    // The tables grow with the clock and each cycle walks them, so in one long round each cycle would slow the next without bound.
    private const int CyclesInRound = 25;

    private static readonly KeyOwner Tenant = KeyOwner.Of("tenant", 7);
    private readonly HashSet<int> _erased = [];

    [SkippableTheory, Providers]
    public async Task Every_write_reads_unless_its_owner_was_erased_and_then_none_does(Provider provider)
    {
        for (var left = Soak.Cycles; left > 0; left -= CyclesInRound)
        {
            await RunRound(provider, Math.Min(left, CyclesInRound));
        }
    }

    private async Task RunRound(Provider provider, int cycles)
    {
        _erased.Clear();
        using var soak = new Soak();
        using var keyring = soak.OpenKeyring();
        using TestDatabase database = new(provider, OwnerSoakWriter.Model) { Keyring = keyring },
            keys = new(provider);
        using var owners = OwnerKeys.Create(OwnerKeyTable.Store(keys.Connect), keyring, OwnerSoakWriter.Options);
        await using var db = database.Open(configure: options => options.UseOwnerKeys(owners));

        var acknowledged = await soak.Run(database, keys, () => ChangeKeysRepeatedly(db, owners, keyring, cycles));
        await Task.Delay(OwnerSoakWriter.Options.Lease);

        var stored = await db.Set<Entry>().AsNoTracking().ToDictionaryAsync(entry => entry.Id);
        Assert.All(acknowledged, write => Assert.Equal(write.Value, stored[write.Key].PersonId));
        Assert.All(stored.Values, entry => Assert.Equal(_erased.Contains(entry.PersonId) ? null : $"secret {entry.Id}", entry.Text));
        Assert.True((await db.Database.ReencryptAsync()).IsComplete);
        Assert.False(await db.Set<Entry>().AnyAsync(entry => _erased.Contains(entry.PersonId) && entry.Text != null));
        output.WriteLine($"{provider}: {cycles} cycles, {acknowledged.Count} writes acknowledged, {_erased.Count} people erased, {soak}");
    }

    private static async Task<bool> TryRetire(TestContext db, KeyId key)
    {
        try
        {
            await db.Database.RetireKeyAsync(key);
            return true;
        }
        catch (KeyringException)
        {
            return false;
        }
    }

    private async Task ChangeKeysRepeatedly(TestContext db, OwnerKeys owners, Keyring keyring, int cycles)
    {
        for (var cycle = 0; cycle < cycles; cycle++)
        {
            var (person, old) = (OwnerSoakWriter.CurrentPerson, keyring.PrimaryKeyId);
            _erased.Add(person);
            await db.Database.EraseAsync(KeyOwner.Of("person", person, Tenant));
            await (cycle % 4 == 0 ? owners.RotateAsync(Tenant) : Task.CompletedTask);
            keyring.Rotate();
            do
            {
                Assert.Empty((await db.Database.ReencryptAsync(new() { BatchSize = 1000 })).Failures);
            } while (!await TryRetire(db, old));

            keyring.Destroy(old);
        }
    }
}
