using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using Xunit.Abstractions;
using Entry = EncryptedFields.EntityFrameworkCore.Tests.Owners.OwnerSoakWriter.Entry;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>People are erased, their tenant is rotated and the store's keyring is replaced, beside writers that are stopped and killed.</summary>
[Trait("Speed", "Slow")]
public sealed class OwnerSoakTests(ITestOutputHelper output) : IDisposable
{
    private static readonly KeyOwner Tenant = KeyOwner.Of("tenant", 7);
    private readonly Soak _soak = new();
    private readonly HashSet<int> _erased = [];

    public void Dispose() => _soak.Dispose();

    [SkippableTheory, Providers]
    public async Task Every_write_reads_unless_its_owner_was_erased_and_then_none_does(Provider provider)
    {
        using var keyring = _soak.OpenKeyring();
        using TestDatabase database = new(provider, OwnerSoakWriter.Model) { Keyring = keyring },
            keys = new(provider);
        using var owners = OwnerKeys.Create(OwnerKeyTable.Store(keys.Connect), keyring, OwnerSoakWriter.Options);
        await using var db = database.Open(configure: options => options.UseOwnerKeys(owners));

        var acknowledged = await _soak.Run(database, keys, () => ChangeKeysRepeatedly(db, owners, keyring));
        await Task.Delay(OwnerSoakWriter.Options.Lease);

        var stored = await db.Set<Entry>().AsNoTracking().ToDictionaryAsync(entry => entry.Id);
        Assert.All(acknowledged, write => Assert.Equal(write.Value, stored[write.Key].PersonId));
        Assert.All(stored.Values, entry => Assert.Equal(_erased.Contains(entry.PersonId) ? null : $"secret {entry.Id}", entry.Text));
        Assert.True((await db.Database.ReencryptAsync()).IsComplete);
        Assert.False(await db.Set<Entry>().AnyAsync(entry => _erased.Contains(entry.PersonId) && entry.Text != null));
        output.WriteLine($"{provider}: {acknowledged.Count} writes acknowledged, {_erased.Count} people erased, {_soak}");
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

    private async Task ChangeKeysRepeatedly(TestContext db, OwnerKeys owners, Keyring keyring)
    {
        for (var cycle = 0; cycle < Soak.Cycles; cycle++)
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
