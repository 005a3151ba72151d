using System.Data;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>A server that the store does not reach learns of a rotation from the database.</summary>
[Trait("Speed", "Slow")]
public class StaleKeyringTests
{
    [SkippableTheory, Providers]
    public async Task A_server_on_an_old_copy_stops_until_it_has_the_new_one(Provider provider)
    {
        using var fleet = new Fleet();
        var copy = fleet.Path + ".copy";
        File.Copy(fleet.Path, copy);
        using var database = new TestDatabase(provider, Person.Model) { Keyring = fleet.AddServer() };
        using Keyring writer = Fleet.Open(copy, fleet.Secret),
            updater = Fleet.Open(copy, fleet.Secret),
            searcher = Fleet.Open(copy, fleet.Secret);
        await using TestContext writing = database.Open(keyring: writer),
            updating = database.Open(keyring: updater),
            searching = database.Open(keyring: searcher);
        writing.Add(Person.At(1));
        writing.SaveChanges();
        await database.ReplaceKeys();

        writing.Add(Person.At(2));
        using (var transaction = writing.Database.BeginTransaction(IsolationLevel.Serializable))
        {
            Assert.Contains("is stale", Assert.Throws<KeyringException>(() => writing.SaveChanges()).Message);
            transaction.Commit();
        }

        await Assert.ThrowsAsync<KeyringException>(() =>
            updating.Set<Person>().ExecuteUpdateAsync(set => set.SetProperty(p => p.Note, "x"))
        );
        Assert.Throws<KeyringException>(() => searching.Set<Person>().Count(p => p.Email == "1.0@example.com"));
        Assert.All([writer, updater, searcher], stale => Assert.True(stale.Health is { IsHealthy: false, CanWrite: false }));
        Assert.Equal($"{Person.At(1)}", $"{database.Read(db => db.Set<Person>().Single())}");

        File.Copy(fleet.Path, copy + ".new");
        File.Move(copy + ".new", copy, overwrite: true);
        writer.Reload();
        Assert.True(writer.Health.CanWrite);
        writing.SaveChanges();
        Assert.Equal(2, database.Read(db => db.Set<Person>().Single(p => p.Email == "2.0@example.com").Id));
    }

    [SkippableTheory, Providers]
    public async Task A_server_with_a_longer_interval_catches_up(Provider provider)
    {
        using var fleet = new Fleet();
        using var database = new TestDatabase(provider, Person.Model) { Keyring = fleet.AddServer() };
        var slow = new KeyringOptions { ReloadInterval = TimeSpan.FromHours(1), Lease = TimeSpan.FromHours(1) };
        using Keyring writer = Keyring.Open(fleet.Path, KeyProtector.Key(fleet.Secret), slow),
            searcher = Keyring.Open(fleet.Path, KeyProtector.Key(fleet.Secret), slow);
        database.Add(Person.At(1));
        await database.ReplaceKeys();

        await using TestContext writing = database.Open(keyring: writer),
            searching = database.Open(keyring: searcher);
        writing.Add(Person.At(2));
        await writing.SaveChangesAsync();

        string[] emails = ["1.0@example.com", "2.0@example.com"];
        Assert.Equal([1, 2], await searching.Set<Person>().Where(p => emails.Contains(p.Email)).Select(p => p.Id).Order().ToListAsync());
        Assert.True((await writing.Database.GetEncryptionStatusAsync()).IsUpToDate);
    }

    [Fact]
    public async Task An_old_copy_with_rotations_of_its_own_is_stale_too()
    {
        using var fleet = new Fleet();
        File.Copy(fleet.Path, fleet.Path + ".copy");
        using var database = new TestDatabase(Provider.Sqlite, Person.Model) { Keyring = fleet.AddServer() };
        await database.ReplaceKeys();
        using var fork = Fleet.Open(fleet.Path + ".copy", fleet.Secret);
        Array.ForEach([1, 2, 3, 4], _ => fork.Rotate());
        await using var db = database.Open(keyring: fork);

        Assert.Contains("is stale", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.ReencryptAsync())).Message);
    }

    [SkippableFact]
    public async Task A_role_that_may_not_create_the_table_is_told_what_that_leaves_open()
    {
        using var fleet = new Fleet();
        using var database = new TestDatabase(Provider.PostgreSql, Person.Model) { Keyring = fleet.AddServer() };
        var role = "r" + Guid.NewGuid().ToString("N");
        database.Execute($"CREATE ROLE {role}; REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT ALL ON \"Person\" TO {role}");
        var old = database.Keyring.PrimaryKeyId;
        database.Keyring.Rotate();
        await using var db = database.Open();
        await db.Database.OpenConnectionAsync();
        var setRole = $"SET ROLE {role}";
        await db.Database.ExecuteSqlRawAsync(setRole);

        db.Add(Person.At(1));
        await db.SaveChangesAsync();
        Assert.True((await db.Database.ReencryptAsync()).IsComplete);
        Assert.Contains("may not create or write the table encrypted_fields_rotations", (await db.Database.RetireKeyAsync(old)).Notice);
        database.Execute($"DROP OWNED BY {role}; DROP ROLE {role}");
    }

    [Fact]
    public void A_search_that_is_enumerated_late_uses_the_keys_of_then()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        using var db = database.Open();
        using var found = db.Set<Person>().Where(p => p.Email == "1.0@example.com").GetEnumerator();
        Array.ForEach([1, 2, 3, 4, 5], _ => database.RotateBoth());
        database.Add(Person.At(1));

        Assert.True(found.MoveNext());
    }
}
