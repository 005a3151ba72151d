using static EncryptedFields.EntityFrameworkCore.Tests.Owners.Payroll;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

public class ErasureTests
{
    [SkippableTheory, Providers]
    public async Task A_restored_backup_reads_nothing_of_the_person_and_everything_of_the_others(Provider provider)
    {
        using var keys = new TestDatabase(provider);
        using var payroll = new Payroll(provider, store: OwnerKeyTable.Store(keys.Connect)).With(3);
        string[] expected = [AsHired(1), AsErased(2), AsHired(3)];
        payroll.Backup();

        var result = await payroll.Erase(Person(2));

        Assert.Equal(
            (true, 3, payroll.Time.GetUtcNow() + Lease),
            (result.Sweep.IsComplete, result.Sweep.RowsUpdated, result.ReadableUntil)
        );
        Assert.Equal(expected, payroll.Stored());
        Assert.Equal(0, await payroll.Run(db => db.Set<Worker>().CountAsync(row => row.Email == "secret mail 2")));

        payroll.Restore();
        Assert.Equal(expected, payroll.Stored(payroll.AddServer()));
        var restored = payroll.Data.Dump("Worker");
        Assert.True((await payroll.Run(db => db.Database.VerifyEncryptionAsync())).IsComplete);
        Assert.Equal(restored, payroll.Data.Dump("Worker"));

        Assert.Equal(3, (await payroll.Run(db => db.Database.ReencryptAsync())).RowsUpdated);
        Assert.Equal(2, await payroll.Run(db => db.Set<Worker>().Where(row => row.Email == null).Select(row => row.Id).SingleAsync()));
        Assert.True((await payroll.Run(db => db.Database.GetEncryptionStatusAsync())).IsUpToDate);
    }

    [Fact]
    public async Task An_old_backup_of_the_store_reads_until_its_keyrings_old_key_is_destroyed()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(2);
        var (oldStore, oldKey) = (payroll.Store.Copy(), payroll.StoreKeyring.PrimaryKeyId);
        payroll.Backup();
        await payroll.Erase(Person(2));
        payroll.Restore();
        Assert.Equal(AsHired(2), payroll.Stored(payroll.AddServer(oldStore))[1]);

        payroll.StoreKeyring.Rotate();
        await using var db = payroll.Open();
        Assert.Contains(
            "rows of the key store",
            (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(oldKey))).Message
        );
        await db.Database.ReencryptAsync();
        await db.Database.RetireKeyAsync(oldKey);
        await db.Database.DestroyKeyAsync(oldKey);

        Assert.Throws<KeyringException>(() => payroll.AddServer(oldStore));
        Assert.Equal([AsHired(1), AsErased(2)], payroll.Stored(payroll.AddServer()));
    }

    [Fact]
    public async Task Missing_and_unreachable_keys_never_read_as_erased()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);
        var tooOld = payroll.Store.Copy();
        payroll.Change(db => db.Add(Hire(3)));
        var (behind, cutOff) = (payroll.AddServer(tooOld), payroll.AddServer());

        var missing = Assert.Throws<DecryptionException>(() => payroll.Stored(behind));
        Assert.Equal(DecryptionFailure.UnknownKey, missing.Reason);
        Assert.Contains("missing from the key store", missing.Message);
        Assert.False((await payroll.Run(db => db.Database.ReencryptAsync(), behind)).IsComplete);

        payroll.Store.BeforeFind = () => throw new IOException();
        Assert.Contains("cannot be reached", Assert.Throws<KeyringException>(() => payroll.Stored(cutOff)).Message);
        payroll.Store.BeforeFind = null;
        Assert.Equal([AsHired(1), AsHired(3)], payroll.Stored(cutOff));
    }

    [SkippableTheory, Providers]
    public async Task Erasing_a_tenant_erases_its_people_on_every_server_within_the_lease(Provider provider)
    {
        using var payroll = new Payroll(provider).With(2);
        var other = payroll.AddServer();
        payroll.Backup();
        payroll.Stored(other);

        await payroll.Erase(Tenant(8));
        payroll.Restore();
        Assert.Equal(AsHired(1), payroll.Stored(other)[0]);
        payroll.Time.Advance(Lease);

        Assert.Equal(["1|(erased)||||,", AsHired(2)], payroll.Stored(other));
        Assert.Throws<EncryptionException>(() => payroll.Change(db => db.Add(Hire(3)), other));
    }

    [SkippableTheory, Providers]
    public async Task An_erased_owner_keeps_its_other_columns_and_can_be_allowed_again(Provider provider)
    {
        using var payroll = new Payroll(provider).With(1);
        payroll.Backup();
        await payroll.Erase(Person(1));

        payroll.Change(db => db.Find<Worker>(1).Desk = 5);
        payroll.Change(db => db.Update(db.Set<Worker>().AsNoTracking().Single()).Entity.Desk = 1);
        Assert.Contains("AllowAgainAsync", Assert.Throws<EncryptionException>(Rename).Message);
        var allowing = payroll.Owners.AllowAgainAsync(Person(1));
        Assert.NotSame(allowing, await Task.WhenAny(allowing, Task.Delay(50)));
        while (await Task.WhenAny(allowing, Task.Delay(10)) != allowing)
        {
            payroll.Time.Advance(Lease);
        }

        await allowing;
        Rename();
        await payroll.Run(db => db.Database.ReencryptAsync());
        Assert.Equal(["1|(erased)|secret back|1001||,"], payroll.Stored());
        payroll.Restore();
        Assert.Equal([AsErased(1)], payroll.Stored());

        void Rename() => payroll.Change(db => db.Find<Worker>(1).Email = "secret back");
    }

    [SkippableTheory, Providers]
    public async Task A_required_value_without_WhenErased_says_that_it_is_erased(Provider provider)
    {
        using var payroll = new Payroll(provider, model =>
        {
            model.Entity<Row>().Property(row => row.Id).IsKeyOwner("row");
            model
                .Entity<Row>()
                .Property(row => row.Age)
                .IsEncrypted(
                    new()
                    {
                        KeyPer = "row",
                        Searchable = true,
                        Storage = FieldStorage.Binary,
                    }
                );
        });
        payroll.Change(db => db.Add(new Row { Age = 40 }));

        Assert.True((await payroll.Erase(KeyOwner.Of("row", 1))).Sweep.IsComplete);

        await using var db = payroll.Open();
        Assert.Equal(DecryptionFailure.Erased, Assert.Throws<DecryptionException>(() => db.Set<Row>().ToList()).Reason);
        Assert.Equal(0, db.Set<Row>().Count(row => row.Age == 40));
        Assert.True((await db.Database.VerifyEncryptionAsync()).IsComplete);
    }

    [Fact]
    public async Task An_erased_value_moves_to_another_owner_only_by_being_replaced()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);
        await payroll.Erase(Person(1));

        var error = Assert.Throws<EncryptionException>(() => payroll.Change(db => db.Find<Worker>(1).TenantId = 9));
        Assert.Contains("Give it a new value", error.Message);
        Assert.Equal([AsErased(1)], payroll.Stored());

        payroll.Change(db => db.Entry(db.Find<Worker>(1)).CurrentValues.SetValues(new { TenantId = 9, Name = "secret new" }));
        Assert.Equal(["1|secret new||1001||,"], payroll.Stored());
    }

    [Fact]
    public async Task A_backup_from_before_a_move_reads_until_the_former_owner_is_erased_too()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);
        payroll.Backup();
        payroll.Change(db =>
            db.Set<Worker>().Include(row => row.Wages).Single().Wages.ForEach(wage => wage.TenantId = wage.Worker.TenantId = 9)
        );

        await payroll.Erase(KeyOwner.Of("person", 1, Tenant(9)));
        payroll.Restore();
        Assert.Equal([AsHired(1)], payroll.Stored());

        await payroll.Erase(Person(1));
        Assert.Equal([AsErased(1)], payroll.Stored());
    }

    [Fact]
    public async Task A_typo_is_no_erasure()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);
        KeyOwner[] typos =
        [
            KeyOwner.Of("persons", 1, Tenant(8)),
            KeyOwner.Of("person", 1),
            KeyOwner.Of("tenant", "8"),
            KeyOwner.Of("tenant", 8, Tenant(8)),
        ];
        var rows = payroll.Store.Rows().Count;

        await Assert.AllAsync(typos, owner => Assert.ThrowsAsync<FieldConfigurationException>(() => payroll.Erase(owner)));

        Assert.Equal(rows, payroll.Store.Rows().Count);
    }

    private sealed class Row
    {
        public int Id { get; set; }

        public int Age { get; set; }
    }
}
