using System.Data.Common;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Transactions;
using EncryptedFields.EntityFrameworkCore.Tests.Owners;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Npgsql;

namespace EncryptedFields.EntityFrameworkCore.Tests.Bulk;

#nullable disable

/// <summary>The recipes store what a save would, and commit only what a save would.</summary>
public class BulkLoadTests(Warehouse warehouse) : IClassFixture<Warehouse>
{
    [SkippableTheory, Providers]
    public async Task A_load_stores_what_a_save_does(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        var contact = new Contact { Email = "secret contact" };
        site.Change(other => other.Add(contact));
        site.Change(other =>
        {
            other.Attach(contact);
            other.AddRange(Parcels(contact));
        });
        var (saved, read) = (Outline(site, "Parcel"), ReadParcels(db));
        site.Data.Execute("""DELETE FROM "Parcel" """);

        Assert.Equal(3, await Recipes.Load(db, Parcels(contact)));

        Assert.Equal(saved, Outline(site, "Parcel"));
        Assert.Equal(read, ReadParcels(db));
        Assert.DoesNotContain("secret", site.Data.Dump("Parcel"));
        Assert.Empty(db.ChangeTracker.Entries());
        Assert.Equal(1, db.Set<Parcel>().Count(row => row.Sender == "SECRET SENDER" && row.Worth > 200 && row.To.Street == "secret to"));
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public async Task So_it_does_in_JSON_columns(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        site.Change(other => other.AddRange(Folders()));
        string Read() => JsonSerializer.Serialize(db.Set<Folder>().AsNoTracking().OrderBy(row => row.Id).ToList());
        var (saved, read) = (Outline(site, "Folder"), Read());
        site.Data.Execute("""DELETE FROM "Folder" """);

        await Recipes.Load(db, Folders());

        Assert.Equal(saved, Outline(site, "Folder"));
        Assert.Equal(read, Read());
        Assert.Contains("secret pin", read);
        Assert.DoesNotContain("secret", site.Data.Dump("Folder"));
        Assert.Equal(1, db.Set<Folder>().Count(row => row.Cover.Title == "secret title"));
        site.Data.Execute("""DELETE FROM "Folder" """);
    }

    [SkippableTheory, Providers]
    public async Task Many_pages_load_under_an_identity_and_one_reused_object(Provider provider)
    {
        await using var db = Warehouse.Open(warehouse.Fresh(provider));
        var reused = new Contact { Photo = [0, 9, 10] };
        var contacts = Enumerable
            .Range(0, 1001)
            .Select(number =>
            {
                (reused.Email, reused.Photo[0]) = ($"{number}", (byte)number);
                return reused;
            });

        Assert.Equal(1001, await Recipes.Load(db, contacts));

        Assert.Equal(1001, db.Set<Contact>().Count());
        Assert.Equal([7, 9, 10], db.Set<Contact>().Single(row => row.Email == "519").Photo);
    }

    [SkippableTheory, Providers]
    public async Task Values_go_under_their_owners_keys(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        var workers = Workers(1, 3).ToList();
        workers.ForEach(worker => worker.Wages.ForEach(wage => wage.Worker = worker));

        await Recipes.Load(db, workers);
        await Recipes.Load(db, workers.SelectMany(worker => worker.Wages));
        await site.Owners.RotateAsync(Payroll.Person(1));
        await site.Erase(Payroll.Person(2));

        Assert.Equal([Payroll.AsHired(1), Payroll.AsErased(2), Payroll.AsHired(3)], site.Stored(site.AddServer()));
        Assert.Contains("is erased", (await Assert.ThrowsAsync<EncryptionException>(() => Recipes.Load(db, Workers(2, 1)))).Message);
    }

    [SkippableFact]
    public async Task An_asynchronous_source_loads_many_owners_and_needs_ReadAsync()
    {
        var site = warehouse.Fresh(Provider.PostgreSql);
        await using var db = Warehouse.Open(site);
        await using var rows = await db.AsStoredRowsAsync(Workers(100, 510).ToAsyncEnumerable());

        Assert.Contains("ReadAsync", Assert.Throws<InvalidOperationException>(() => rows.GetEnumerator().MoveNext()).Message);
        await using var again = await db.AsStoredRowsAsync(Workers(100, 510).ToAsyncEnumerable());
        Assert.Equal(510, await Recipes.Copy(again));
        Assert.Equal("secret name 609", db.Set<Worker>().Single(row => row.Email == "secret mail 609").Name);
    }

    [Fact]
    public async Task An_owner_who_is_erased_during_the_load_undoes_it()
    {
        var site = warehouse.Fresh(Provider.Sqlite);
        await using var db = Warehouse.Open(site);
        await using var rows = db.AsStoredRows(Workers(50, 2));
        using var elsewhere = new TestDatabase(Provider.Sqlite, Payroll.Model);
        await using var eraser = elsewhere.Open(configure: options => options.UseOwnerKeys(site.AddServer()));

        var error = await Assert.ThrowsAsync<EncryptionException>(() =>
            rows.LoadAsync(
                async (_, _) =>
                {
                    Drain(rows);
                    await eraser.Database.EraseAsync(Payroll.Tenant(7));
                    site.Time.Advance(Payroll.Lease * 2);
                }
            )
        );

        Assert.Contains("erased during the load", error.Message);
    }

    [SkippableTheory, Providers]
    public async Task A_rotation_during_the_load_undoes_it(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);

        await Assert.ThrowsAsync<KeyringException>(() => Recipes.Load(db, Contacts(1200, before: 1100, () => site.Data.Keyring.Rotate())));

        Assert.Equal(0, db.Set<Contact>().Count());
    }

    [SkippableTheory, Providers]
    public async Task A_key_that_is_retired_after_the_last_row_undoes_only_the_loaders_work(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        await using var transaction = await db.Database.BeginTransactionAsync();
        await Recipes.Load(db, [new Member { Id = 1 }]);
        await using var rows = db.AsStoredRows(Contacts(1));

        await Assert.ThrowsAsync<KeyringException>(() =>
            rows.LoadAsync(
                async (_, _) =>
                {
                    Drain(rows);
                    var old = site.Data.Keyring.PrimaryKeyId;
                    site.Data.Keyring.Rotate();
                    site.Data.Keyring.Retire(old);
                    await db.Set<Member>().ExecuteDeleteAsync();
                }
            )
        );

        await transaction.CommitAsync();
        Assert.Equal(1, db.Set<Member>().Count());
    }

    [SkippableFact]
    public async Task Without_savepoints_a_failure_ends_the_whole_transaction()
    {
        var site = warehouse.Fresh(Provider.PostgreSql);
        await using var db = Warehouse.Open(site);
        using (var scope = new TransactionScope(TransactionScopeAsyncFlowOption.Enabled))
        {
            await Recipes.Load(db, [new Member { Id = 1 }]);
            await Assert.ThrowsAsync<KeyringException>(() =>
                Recipes.Load(db, Contacts(600, before: 550, () => site.Data.Keyring.Rotate()))
            );
            Assert.Equal(TransactionStatus.Aborted, Transaction.Current.TransactionInformation.Status);
        }

        Assert.Equal(0, db.Set<Member>().Count());
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_server_with_a_stale_keyring_cannot_load()
    {
        using var fleet = new Fleet();
        File.Copy(fleet.Path, fleet.Path + ".copy");
        using var database = new TestDatabase(Provider.Sqlite, Person.Model) { Keyring = fleet.AddServer() };
        using var stale = Fleet.Open(fleet.Path + ".copy", fleet.Secret);
        database.Keyring.Rotate();
        await database.Reencrypt();
        await using var db = database.Open(keyring: stale);

        Assert.Contains("is stale", (await Assert.ThrowsAsync<KeyringException>(() => Recipes.Load(db, [Person.At(1)]))).Message);
        Assert.Empty(database.Dump("Person"));
    }

    [SkippableTheory, Providers]
    public async Task An_upsert_finds_its_rows_under_any_index_key(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        static IEnumerable<Contact> Named(string name, int first, int count) =>
            Enumerable.Range(first, count).Select(number => new Contact { Email = $"{number}", Name = name });

        Recipes.Upsert(db, Named("first", 490, 30));
        var id = db.Set<Contact>().Where(row => row.Email == "515").Select(row => row.Id).Single();
        site.Data.Keyring.RotateIndexKey();
        Recipes.Upsert(db, Named("second", 500, 5));
        site.Data.Keyring.RotateIndexKey();
        Recipes.Upsert(db, Named("third", 10, 506));

        var names = db.Set<Contact>().AsNoTracking().AsEnumerable().CountBy(row => row.Name);
        Assert.Equal(["first 4", "third 506"], names.Select(count => $"{count.Key} {count.Value}").Order());
        Assert.Equal(id, db.Set<Contact>().Single(row => row.Email == "515").Id);
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
    }

    [SkippableTheory, Providers]
    public async Task A_unique_index_holds_across_keys(Provider provider)
    {
        var site = warehouse.Fresh(provider);
        await using var db = Warehouse.Open(site);
        await Recipes.Load(db, [new Contact { Email = "a", Passport = "p" }]);
        site.Data.Keyring.Rotate();
        site.Data.Keyring.RotateIndexKey();

        await Assert.ThrowsAnyAsync<DbException>(() => Recipes.Load(db, [new Contact { Email = "b" }, new Contact { Email = "a" }]));
        await Assert.ThrowsAnyAsync<DbException>(() => Recipes.Load(db, [new Contact { Email = "b", Passport = "p" }]));

        Assert.Equal("p", db.Set<Contact>().Single().Passport);
    }

    [Fact]
    public async Task A_unique_field_that_is_being_adopted_is_loaded_only_while_it_writes_plaintext()
    {
        static Action<ModelBuilder> Step(bool writesPlaintext) =>
            model =>
            {
                var options = new EncryptedFieldOptions
                {
                    Searchable = true,
                    AllowPlaintext = true,
                    WritePlaintext = writesPlaintext,
                };
                model.Entity<Item>().Property<int>("Id");
                model.Entity<Item>().Property(row => row.Name).IsEncrypted(options);
                model.Entity<Item>().HasIndex(row => row.Name).IsUnique();
            };
        using var database = new TestDatabase(Provider.Sqlite, Step(writesPlaintext: true));
        await using var first = database.Open();
        await using var second = database.Open(Step(writesPlaintext: false));
        database.Keyring.RotateIndexKey();

        await Recipes.Load(first, [new Item { Name = "a" }]);
        var error = await Assert.ThrowsAsync<FieldConfigurationException>(() => Recipes.Load(second, [new Item { Name = "a" }]));

        Assert.Contains("Finish the adoption", error.Message);
        Assert.Equal(["a"], database.Execute("""SELECT "Name" FROM "Item" """));
    }

    [Fact]
    public async Task Bound_values_are_upserted_by_saving()
    {
        var site = warehouse.Fresh(Provider.Sqlite);
        await using var db = Warehouse.Open(site);
        await using var rows = db.AsStoredRows([new Member { Id = 1 }]);
        Assert.Contains("Member.Ssn is tied to Id", Assert.Throws<FieldConfigurationException>(rows.GetColumnsToUpdate).Message);

        await Recipes.UpsertBySaving(db, [new() { Email = "a", Ssn = "1" }]);
        site.Data.Keyring.RotateIndexKey();
        await Recipes.UpsertBySaving(
            db,
            [new() { Email = "a", Ssn = "2" }, new() { Email = "b", Ssn = "3" }, new() { Email = "b", Ssn = "4" }]
        );

        Assert.Equal(["a2", "b4"], db.Set<Member>().AsEnumerable().Select(row => row.Email + row.Ssn).Order());
    }

    [SkippableFact]
    public async Task MariaDB_does_not_cut_a_value_in_silence()
    {
        await using var db = Warehouse.Open(warehouse.Fresh(Provider.MariaDb));

        await Assert.ThrowsAsync<InvalidOperationException>(() => Recipes.Load(db, [new Parcel { Label = new('x', 11) }]));

        Assert.Equal(0, db.Set<Parcel>().Count());
    }

    [SkippableFact]
    public async Task A_COPY_that_is_not_completed_is_not_reported_as_loaded()
    {
        var site = warehouse.Fresh(Provider.PostgreSql);
        await using var db = Warehouse.Open(site);
        await using var rows = db.AsStoredRows(Contacts(1));

        await Assert.ThrowsAsync<PostgresException>(() =>
            rows.LoadAsync(
                async (connection, _) =>
                {
                    await using var copy = await ((NpgsqlConnection)connection).BeginBinaryImportAsync(
                        """COPY "Contact" FROM STDIN BINARY"""
                    );
                    Drain(rows);
                }
            )
        );
    }

    [Fact]
    public void A_loader_cannot_commit_a_part_of_the_rows()
    {
        using var db = Warehouse.Open(warehouse.Fresh(Provider.Sqlite));
        using var early = db.AsStoredRows(Contacts(2));
        using var failing = db.AsStoredRows(Contacts(600, before: 550, () => throw new IOException()));

        Assert.Contains("before the last row", Assert.Throws<InvalidOperationException>(() => early.Load((_, _) => early.Read())).Message);
        Assert.Contains("read already", Assert.Throws<InvalidOperationException>(() => Recipes.Insert(early)).Message);
        Assert.Throws<IOException>(() => failing.Load((_, _) => Record.Exception(() => Drain(failing))));
        Assert.Throws<IOException>(() => failing.Read());
    }

    private static void Drain(DbDataReader rows)
    {
        while (rows.Read()) { }
    }

    private static IEnumerable<Contact> Contacts(int count, int before = -1, Action act = null)
    {
        for (var number = 0; number < count; number++)
        {
            (number == before ? act : null)?.Invoke();
            yield return new Contact { Email = $"{number}" };
        }
    }

    private static IEnumerable<Worker> Workers(int first, int count)
    {
        foreach (var number in Enumerable.Range(first, count))
        {
            var worker = Payroll.Hire(number);
            worker.Id = number;
            yield return worker;
        }
    }

    private static Guid Key(int number) => new(number, 0, 0, new byte[8]);

    private static Parcel[] Parcels(Contact contact) =>
        [
            new()
            {
                Id = Key(1),
                Label = "a\tb\\N\n'é",
                Size = ParcelSize.Large,
                Day = DayOfWeek.Friday,
                Priority = 1,
                Price = 12.5m,
                Sent = new(2024, 2, 29),
                IsPaid = true,
                Contact = contact,
                Sender = "secret sender",
                Worth = 250,
                Contents = ["secret a", "secret b"],
                Code = "secret code",
                Link = new("https://example.org/secret"),
                From = new() { Street = "secret from" },
                To = new() { Town = "Leeds", Street = "secret to" },
            },
            new() { Id = Key(2) },
            new Crate { Id = Key(3), Seal = "secret seal" },
        ];

    private static Folder[] Folders() =>
        [
            new()
            {
                Id = Key(1),
                Cover = new() { Year = 2020, Title = "secret title" },
                Sheets =
                [
                    new()
                    {
                        Day = DayOfWeek.Monday,
                        Marks = [1, 2],
                        Text = "secret text",
                        Pin = "secret pin",
                        Stamp = new() { Image = [1, 2, 3] },
                    },
                    new(),
                ],
            },
            new() { Id = Key(2) },
        ];

    private static string ReadParcels(DbContext db) =>
        JsonSerializer.Serialize(db.Set<Parcel>().AsNoTracking().OrderBy(row => row.Id).ToList<object>());

    /// <summary>A table's rows, with the length of each ciphertext in its place.</summary>
    private static List<string> Outline(Payroll site, string table)
    {
        var dump = site.Data.Dump(table).Replace("\\u002B", "+");
        dump = Regex.Replace(dump, "ef1:[A-Za-z0-9_+/=-]+", match => $"<{match.Length}>");
        return [.. Regex.Replace(dump, "(?<=\"Image\": ?\")[^\"]+", match => $"<{match.Length}>").Split('\n').Order()];
    }
}
