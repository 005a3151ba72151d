using System.Transactions;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>However long a write takes, retiring waits for it or refuses, or the write is made again or fails.</summary>
public class LateWriteTests
{
    [SkippableTheory, Providers]
    public async Task Retiring_waits_for_an_open_transaction_and_then_finds_its_row(Provider provider)
    {
        using var database = new TestDatabase(provider, Person.Model);
        var old = database.Keyring.PrimaryKeyId;
        await using TestContext writer = database.Open(),
            admin = database.Open();
        await using var transaction = await writer.Database.BeginTransactionAsync();
        writer.Add(Person.At(1));
        await writer.SaveChangesAsync();
        database.RotateBoth();

        admin.Database.SetCommandTimeout(1);
        var refusal = await Assert.ThrowsAsync<KeyringException>(() => admin.Database.RetireKeyAsync(old));
        Assert.Contains("still open after 1 seconds", refusal.Message);

        admin.Database.SetCommandTimeout(60);
        var retiring = Task.Run(() => admin.Database.RetireKeyAsync(old));
        if (provider != Provider.Sqlite)
        {
            // A new transaction is not held up.
            database.Add(Person.At(2));
        }

        await transaction.CommitAsync();
        Assert.Contains("1 of Person.Note", (await Assert.ThrowsAsync<KeyringException>(() => retiring)).Message);
        Assert.Equal($"{Person.At(1)}", $"{database.Read(db => db.Find<Person>(1))}");
    }

    // On SQLite the writer's transaction holds the one write lock from its start, so retiring waits for it.
    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task A_write_that_pauses_past_a_retirement_is_made_again(Provider provider)
    {
        using var database = new TestDatabase(provider, Person.Model);
        Func<TestContext, Task>[] writes =
        [
            db => Task.FromResult(Adding(db, 1).SaveChanges()),
            db => Adding(db, 2).SaveChangesAsync(),
            db => Task.FromResult(db.Set<Person>().Where(p => p.Id == 1).ExecuteUpdate(set => set.SetProperty(p => p.Email, "first"))),
            db => db.Set<Person>().Where(p => p.Id == 2).ExecuteUpdateAsync(set => set.SetProperty(p => p.Email, "second")),
        ];
        foreach (var (write, inTransaction) in writes.Select((write, at) => (write, at is 1 or 2)))
        {
            var pause = new Pause(() => database.ReplaceKeys());
            await using var db = database.Open(configure: options => options.AddInterceptors(pause));
            await using var transaction = inTransaction ? await db.Database.BeginTransactionAsync() : null;
            await write(db);
            transaction?.Commit();
            Assert.Equal(2, pause.Writes);
        }

        Assert.Equal("note 1.0", database.Read(db => db.Set<Person>().Single(p => p.Email == "first").Note));
        Assert.Equal("second", database.Read(db => db.Set<Person>().Single(p => p.Ssn == "ssn 2.0").Email));
    }

    [SkippableTheory, Providers]
    public void A_save_that_is_made_again_gives_a_graph_its_generated_keys_once(Provider provider)
    {
        using var database = new TestDatabase(provider, model => model.Entity<Parent>());
        var pause = new Pause(() => Task.Run(database.RotateBoth));
        using var db = database.Open(configure: options => options.AddInterceptors(pause));
        var parent = new Parent { Secret = "a", Children = [new() { Secret = "b" }] };
        db.Add(parent);

        Assert.Equal(2, db.SaveChanges());

        var stored = database.Read(other => other.Set<Parent>().Include(row => row.Children).Single());
        Assert.Equal((parent.Id, parent.Children[0].Id, "b"), (stored.Id, stored.Children.Single().Id, stored.Children[0].Secret));
        Assert.True(database.Read(other => other.Database.GetEncryptionStatusAsync().Result).IsUpToDate);
    }

    [SkippableTheory, Providers]
    public void Without_a_savepoint_the_whole_transaction_is_lost_even_if_the_app_commits(Provider provider)
    {
        using var database = new TestDatabase(provider, Person.Model);
        using var db = database.Open(configure: options => options.AddInterceptors(new Pause(() => Task.Run(database.RotateBoth))));
        db.Database.AutoSavepointsEnabled = false;
        using var transaction = db.Database.BeginTransaction();

        Assert.Contains("Run the transaction again", Assert.Throws<KeyringException>(() => Adding(db, 1).SaveChanges()).Message);

        Assert.Throws<InvalidOperationException>(transaction.Commit);
        Assert.Empty(database.Dump("Person"));
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public void So_is_an_ambient_transaction(Provider provider)
    {
        using var database = new TestDatabase(provider, Person.Model);
        Assert.Throws<TransactionAbortedException>(() =>
        {
            using var scope = new TransactionScope();
            using var db = database.Open(configure: options => options.AddInterceptors(new Pause(() => Task.Run(database.RotateBoth))));
            Assert.Throws<KeyringException>(() => Adding(db, 1).SaveChanges());
            scope.Complete();
        });

        Assert.Empty(database.Dump("Person"));
    }

    [Fact]
    public void A_short_save_beside_a_rotation_of_a_stored_keyring_is_not_made_again()
    {
        using var fleet = new Fleet();
        using var keyring = Keyring.Open(
            fleet.Path,
            KeyProtector.Key(fleet.Secret),
            new() { ReloadInterval = TimeSpan.FromHours(1), Lease = TimeSpan.FromHours(1) }
        );
        using var database = new TestDatabase(Provider.Sqlite, Person.Model) { Keyring = keyring };
        var pause = new Pause(() => Task.Run(database.RotateBoth));
        using var db = database.Open(configure: options => options.AddInterceptors(pause));

        Adding(db, 1).SaveChanges();

        Assert.Equal(1, pause.Writes);
    }

    [Fact]
    public async Task Destroying_checks_the_database_again()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        database.Add(Person.At(1));
        var old = database.Keyring.PrimaryKeyId;
        database.Keyring.Rotate();
        database.Keyring.Retire(old);
        await using var db = database.Open();

        var refusal = await Assert.ThrowsAsync<KeyringException>(() => db.Database.DestroyKeyAsync(old));
        Assert.Contains($"Key {old} was not destroyed, because values still use it", refusal.Message);

        database.Keyring.Restore(old);
        await db.Database.ReencryptAsync();
        Assert.Contains("is not retired", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.DestroyKeyAsync(old))).Message);
        await db.Database.RetireKeyAsync(old);
        await db.Database.DestroyKeyAsync(old);
        Assert.DoesNotContain(database.Keyring.Keys, key => key.Id == old);
    }

    [Fact]
    public async Task Retiring_is_refused_inside_a_transaction()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        var old = database.Keyring.PrimaryKeyId;
        database.Keyring.Rotate();
        await using var db = database.Open();
        await using var transaction = await db.Database.BeginTransactionAsync();

        Assert.Contains("Commit first", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(old))).Message);
    }

    private static TestContext Adding(TestContext db, int id)
    {
        db.Add(Person.At(id));
        return db;
    }

    public class Parent
    {
        public int Id { get; set; }

        [Encrypted(Searchable = true)]
        public string? Secret { get; set; }

        public List<Child> Children { get; set; } = [];
    }

    public class Child
    {
        public int Id { get; set; }

        [Encrypted]
        public string? Secret { get; set; }
    }
}
