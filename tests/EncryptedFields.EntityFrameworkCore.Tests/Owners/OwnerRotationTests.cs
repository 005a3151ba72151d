using static EncryptedFields.EntityFrameworkCore.Tests.Owners.Payroll;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

public class OwnerRotationTests
{
    private static readonly string[] Three = [AsHired(1), AsHired(2), AsHired(3)];

    [SkippableTheory, Providers]
    public async Task One_owner_is_rotated_and_only_its_rows_are_rewritten(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        var other = payroll.AddServer();
        payroll.Stored(other);

        await payroll.Owners.RotateAsync(Person(1));
        await payroll.Owners.RotateAsync(Tenant(8));
        var person = await payroll.Run(db => db.Database.ReencryptAsync(new() { Owner = Person(1) }));
        var tenant = await payroll.Run(db => db.Database.ReencryptAsync(new() { Owner = Tenant(8) }));

        Assert.Equal((true, 3, 2), (person.IsLimited, person.RowsUpdated, tenant.RowsUpdated));
        Assert.Equal(0, (await payroll.Run(db => db.Database.ReencryptAsync())).RowsUpdated);
        Assert.Equal(Three, payroll.Stored(other));
    }

    [SkippableTheory, Providers]
    public async Task The_stores_keyring_rotates_without_touching_the_data_and_the_index_key_with_it(Provider provider)
    {
        using var keys = new TestDatabase(provider);
        using var payroll = new Payroll(provider, store: OwnerKeyTable.Store(keys.Connect)).With(3);
        var (before, old) = (payroll.Data.Dump("Worker"), payroll.StoreKeyring.PrimaryKeyId);
        await using var db = payroll.Open();

        var primary = payroll.StoreKeyring.Rotate();
        Assert.False((await db.Database.GetEncryptionStatusAsync()).IsUpToDate);
        var report = await db.Database.ReencryptAsync();
        await db.Database.RetireKeyAsync(old);

        Assert.Equal((0, 6, before), (report.RowsUpdated, report.KeyStoreRowsUpdated, payroll.Data.Dump("Worker")));
        Assert.Equal(new(primary, 6), Assert.Single((await db.Database.GetEncryptionStatusAsync()).KeyStoreRowsByKey));

        var oldIndexKey = payroll.Data.Keyring.PrimaryIndexKeyId.Value;
        payroll.Data.RotateBoth();
        Assert.Equal(3, (await db.Database.ReencryptAsync()).RowsUpdated);
        await db.Database.RetireKeyAsync(oldIndexKey);
        Assert.Equal(2, db.Set<Worker>().Single(row => row.Email == "secret mail 2").Id);
        Assert.Equal(Three, payroll.Stored(payroll.AddServer()));
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4)]
    public async Task No_row_of_the_store_is_committed_under_a_retired_key(int step)
    {
        using var payroll = new Payroll(Provider.Sqlite);
        var (other, old) = (payroll.AddServer(), payroll.StoreKeyring.PrimaryKeyId);
        payroll.Store.BeforeSave = _ => Task.Run(() => --step == 0 ? ReplaceStoreKey(payroll, other) : Task.CompletedTask).Wait();

        await payroll.Run(db =>
        {
            db.Add(
                new Worker
                {
                    Id = 1,
                    TenantId = 8,
                    Name = "a",
                }
            );
            return db.SaveChangesAsync();
        });

        Assert.DoesNotContain(old, payroll.StoreKeyring.Keys.Select(key => key.Id));
        Assert.Equal(["0|a||||"], payroll.Stored(payroll.AddServer()));
    }

    [Theory, InlineData("open"), InlineData("read"), InlineData("rotate"), InlineData("erase"), InlineData("verify")]
    public async Task A_row_of_the_store_whose_key_is_destroyed_after_it_was_read_is_read_again(string work)
    {
        for (var (step, left) = (1, 0); left <= 0; step++)
        {
            using var payroll = new Payroll(Provider.Sqlite).With(1);
            var (other, paused) = (payroll.AddServer(), new WatchedStore(payroll.Store));
            left = step;
            var server = work == "open" ? null : payroll.AddServer(paused);
            paused.AfterFind = () => Task.Run(() => --left == 0 ? ReplaceStoreKey(payroll, other) : Task.CompletedTask).Wait();
            server ??= payroll.AddServer(paused);

            await using var db = payroll.Open(server);
            await (
                work switch
                {
                    "read" => db.Set<Worker>().ToListAsync(),
                    "rotate" => server.RotateAsync(Tenant(8)),
                    "erase" => db.Database.EraseAsync(Person(1)),
                    _ => Task.CompletedTask,
                }
            );

            Assert.Empty(work == "verify" ? (await db.Database.VerifyEncryptionAsync()).Failures : []);
            Assert.Equal([work == "erase" ? AsErased(1) : AsHired(1)], payroll.Stored(payroll.AddServer()));
        }
    }

    [Fact]
    public async Task A_tenant_that_revokes_its_key_stops_within_the_lease_and_the_others_go_on()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(3);
        var held = payroll.Protectors[Tenant(8)] = KeyProtector.Key(
            new byte[32]
                .Select((_, at) => (byte)at)
                .ToArray()
        );
        await payroll.Owners.RotateAsync(Tenant(8));
        Assert.Equal(Three, payroll.Stored());

        payroll.Protectors.Clear();
        payroll.Time.Advance(Lease);

        Assert.Contains("tenant 8 is revoked", Assert.Throws<KeyringException>(() => payroll.Stored(tenant: 8)).Message);
        await Assert.ThrowsAsync<KeyringException>(() => payroll.Run(db => db.Set<Wage>().Where(row => row.WorkerId == 1).ToListAsync()));
        Assert.Throws<KeyringException>(() => payroll.Change(db => db.Add(Hire(5))));
        Assert.Equal([AsHired(2)], payroll.Stored(tenant: 7));

        // The store's keyring can still be replaced, and one of its people erased.
        var old = payroll.StoreKeyring.PrimaryKeyId;
        payroll.StoreKeyring.Rotate();
        await using var db = payroll.Open();
        await db.Database.ReencryptAsync();
        await db.Database.RetireKeyAsync(old);
        await db.Database.EraseAsync(Person(3));

        payroll.Protectors[Tenant(8)] = held;
        payroll.Time.Advance(Lease);
        Assert.Equal([AsHired(1), AsHired(2), AsErased(3)], payroll.Stored());
    }

    private static async Task ReplaceStoreKey(Payroll payroll, OwnerKeys server)
    {
        await using var db = payroll.Open(server);
        var old = payroll.StoreKeyring.PrimaryKeyId;
        payroll.StoreKeyring.Rotate();
        await db.Database.ReencryptAsync();
        await db.Database.RetireKeyAsync(old);
        payroll.StoreKeyring.Destroy(old);
    }
}
