using EncryptedFields.EntityFrameworkCore.Tests.SqlServer;
using static EncryptedFields.EntityFrameworkCore.Tests.Owners.Payroll;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

public class OwnerKeyTableTests
{
    private static readonly EncryptedField<string> Note = new("Note", new() { KeyPer = "person" });
    private readonly Keyring _keyring = Keyring.CreateInMemory();

    [SkippableTheory, Providers]
    public async Task It_is_made_once_names_nobody_and_settles_a_race(Provider provider)
    {
        using var keys = new TestDatabase(provider);
        var store = OwnerKeyTable.Store(keys.Connect);
        Assert.Contains("OwnerKeys.Create", Assert.Throws<KeyringException>(() => OwnerKeys.Open(store, _keyring)).Message);
        using var owners = OwnerKeys.Create(store, _keyring);
        Assert.Contains("already", Assert.Throws<KeyringException>(() => OwnerKeys.Create(store, _keyring)).Message);
        Assert.Contains("keyring lacks", Assert.Throws<KeyringException>(() => OwnerKeys.Open(store, Keyring.CreateInMemory())).Message);
        KeyOwner[] people = [.. Enumerable.Range(1, 5).Select(id => KeyOwner.Of("person", $"secret {id}", Tenant(7)))];

        var written = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(WriteForAll)));

        Assert.All(written.SelectMany(values => values.Zip(people)), pair =>
            Assert.Equal("a", Note.Decrypt(_keyring, pair.First, owners.BindingFor(pair.Second)))
        );
        Assert.Equal(7, store.CountByKey().Values.Sum());
        Assert.DoesNotMatch("secret|person|tenant", keys.Dump("encrypted_fields_owner_keys"));

        string[] WriteForAll()
        {
            using var server = OwnerKeys.Open(store, _keyring);
            return Array.ConvertAll(people, person => Note.Encrypt(_keyring, "a", server.BindingFor(person)));
        }
    }

    [SkippableTheory, Providers]
    public void The_datas_own_database_is_warned_of_and_on_SQLite_refused(Provider provider)
    {
        using var data = new TestDatabase(provider, Payroll.Model);
        using var owners = OwnerKeys.Create(OwnerKeyTable.Store(data.Connect), _keyring);
        using var db = data.Open(configure: options =>
            options.UseOwnerKeys(owners).ConfigureWarnings(warnings => warnings.Throw(EncryptedFieldsEventId.OwnerKeysBesideData))
        );
        db.Add(Hire(1));

        Assert.Contains(
            provider == Provider.Sqlite ? "same SQLite file" : "same database",
            Record.Exception(() => db.SaveChanges()).Message
        );
    }

    [Fact]
    public async Task A_context_is_set_up_and_a_tenant_rotated_as_the_docs_say()
    {
        using TestDatabase data = new(Provider.Sqlite, Payroll.Model),
            keys = new(Provider.Sqlite);
        var (keyring, storeKeyring, tenant) = (data.Keyring, _keyring, Tenant(8));
        var options = data.UseProvider(new());
        Func<System.Data.Common.DbConnection> connectToKeyDatabase = keys.Connect;
        OwnerKeys.Create(OwnerKeyTable.Store(connectToKeyDatabase), storeKeyring).Dispose();

        var store = OwnerKeyTable.Store(connectToKeyDatabase);
        using var owners = OwnerKeys.Open(store, storeKeyring, new OwnerKeyOptions { Lease = TimeSpan.FromSeconds(60) });
        options.UseEncryptedFields(keyring).UseOwnerKeys(owners);

        await using var db = new TestContext(options.Options, Payroll.Model);
        db.Add(Hire(1));
        await db.SaveChangesAsync();
        var before = data.Dump("Worker");

        await owners.RotateAsync(tenant);
        await db.Database.ReencryptAsync(new ReencryptionOptions { Owner = tenant });

        Assert.NotEqual(before, data.Dump("Worker"));
        Assert.Equal(1001, db.Set<Worker>().Select(row => row.Salary).Single());
    }

    [Fact]
    public void Its_statements_parse_for_SQL_Server()
    {
        using var server = new StandInServer { Running = sql => TransactSql.Parse(sql).Count > 0 ? "" : throw new FormatException(sql) };
        var store = OwnerKeyTable.Store(server.Connect);

        store.Prepare();
        store.Save([
            .. new[] { 1, 2 }.Select(version => new OwnerKeyRow
            {
                Id = "a",
                Owner = "b",
                Within = "",
                Key = "",
                Sweep = "",
                Document = "",
                Version = version,
            }),
        ]);
        store.Find(new OwnerKeyQuery(OwnerKeyColumn.Within, ["a", "b"], "c"));
        store.CountByKey();

        Assert.Equal(4, server.Sent.Count);
    }
}
