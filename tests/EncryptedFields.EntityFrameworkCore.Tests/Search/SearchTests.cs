using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class SearchTests
{
    [SkippableTheory, Providers]
    public async Task Case_and_spelling_are_ignored_as_declared_and_a_unique_index_holds(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(
            new Member
            {
                Email = "Zoë@Example.org",
                Phone = "+1 (555) 010-0100",
                Code = " a ",
                Token = [1, 2],
            },
            new Member(),
            new Member()
        );
        await using var db = database.Open();
        var email = "ZOË@example.ORG";
        byte[] token = [1, 2];

        var member = await db.Set<Member>().SingleAsync(m => m.Email == email);

        Assert.Equal("Zoë@Example.org", member.Email);
        Assert.Matches(@"WHERE \S+EmailIndex. = @\w+\s+LIMIT", database.Sent.Last());
        Assert.Same(
            member,
            db.Set<Member>().Single(m => m.Phone == "15550100100" && m.Code == "a" && m.Token == token && m.Token.SequenceEqual(token))
        );
        Assert.Same(member, db.Set<Member>().Single(m => m.Email.Equals(email, StringComparison.OrdinalIgnoreCase)));
        Assert.Throws<EncryptedQueryException>(() => db.Set<Member>().Any(m => m.Email.Equals(email, StringComparison.Ordinal)));
        Assert.Throws<DbUpdateException>(() => database.Add(new Member { Email = email }));
        var index = db.Model.FindEntityType(typeof(Member)).GetIndexes().Single(index => index.IsUnique);
        Assert.Equal(("EmailIndex", "one_email"), (index.Properties.Single().Name, index.GetDatabaseName()));
    }

    [SkippableTheory, Providers]
    public void A_list_may_be_thousands_long(Provider provider)
    {
        using var database = new TestDatabase(provider, Shop.Model);
        var customers = Shop.Fill(database, () => database.Keyring.RotateIndexKey());
        var sought = Enumerable.Range(0, 5000).Select(number => $"absent {number}").Append("secret a").Append(null).ToList();

        Assert.Equal(
            customers.Count(c => sought.Contains(c.Email)),
            database.Read(db => db.Set<Customer>().Count(c => sought.Contains(c.Email)))
        );
        Assert.Equal(
            customers.Count(c => sought.Contains(c.Country)),
            database.Read(db => db.Set<Customer>().Count(c => sought.Contains(c.Country)))
        );
    }

    [SkippableTheory, Providers]
    public async Task Compiled_queries_filters_includes_and_deletes_search_under_every_key(Provider provider)
    {
        using var database = new TestDatabase(provider, Shop.Model);
        var customers = Shop.Fill(database);
        var count = EF.CompileQuery(
            (TestContext db, string email) => db.Set<Customer>().Count(c => string.IsNullOrEmpty(email) || c.Email == email.Trim())
        );
        var listed = EF.CompileAsyncQuery((TestContext db, string[] emails) => db.Set<Customer>().Where(c => emails.Contains(c.Email)));
        await using var db = database.Open();
        var expected = customers.Count(c => c.Email == "secret a");
        for (var round = 0; round < 10; round++)
        {
            Assert.Equal((expected + round, 30 + round), (count(db, " secret a"), count(db, "")));
            Assert.Equal(expected + round, await listed(db, ["secret a"]).CountAsync());
            database.Keyring.RotateIndexKey();
            database.Add(new Customer { Email = "secret a", Number = 99 });
        }

        await using var filtered = database.Open(model =>
        {
            Shop.Model(model);
            model.Entity<Order>().HasQueryFilter(o => o.Card != "secret b");
        });
        Assert.Equal(
            customers.SelectMany(c => c.Orders).Count(o => o.Card != "secret b" && o.ShipTo != null),
            filtered
                .Set<Customer>()
                .Include(c => c.Orders.Where(o => o.ShipTo != null))
                .AsSplitQuery()
                .AsEnumerable()
                .Sum(c => c.Orders.Count)
        );
        Assert.Equal(
            expected + 10,
            db.Set<Customer>()
                .FromSqlRaw(provider == Provider.MariaDb ? "SELECT * FROM Customer" : "SELECT * FROM \"Customer\"")
                .Count(c => c.Email == EF.Constant("secret a"))
        );
        Assert.Equal(
            customers.SelectMany(c => c.Orders).Count(o => o.Card == "secret a"),
            await db.Set<Order>().Where(o => o.Card == "secret a").ExecuteDeleteAsync()
        );
        Assert.DoesNotContain("secret", string.Concat(database.Sent));
    }

    [SkippableTheory, Providers]
    public void The_index_follows_every_write(Provider provider)
    {
        using var database = new TestDatabase(provider, Shop.Model);
        var id = Guid.NewGuid();
        Customer All(string text) =>
            new()
            {
                Id = id,
                Email = text,
                Passport = text,
                Contact = new() { Phone = text },
                Wallet = new() { Iban = text },
            };
        void Finds(string text)
        {
            Assert.Equal(
                1,
                database.Read(db => db.Set<Customer>().Count(c => c.Email == text && c.Contact.Phone == text && c.Wallet.Iban == text))
            );
            Assert.Equal(
                text is null,
                database.Execute("""SELECT COALESCE("EmailIndex", "Contact_PhoneIndex", "Wallet_IbanIndex") FROM "Customer" """)[0] is null
            );
        }

        database.Add(All("1"));
        Finds("1");
        database.Change(db => db.Update(All(null)));
        Finds(null);
        database.Change(db => db.Update(All("2")));
        Finds("2");
        Assert.Equal(1, database.Read(db => db.Set<Customer>().Count(c => c.Passport == "2")));

        using (var db = database.Open(configure: options => options.AddInterceptors(new LateChange())))
        {
            var customer = db.Set<Customer>().Single();
            (customer.Email, customer.Contact, customer.Wallet) = ("overruled", new() { Phone = "3" }, new() { Iban = "3" });
            db.SaveChanges();
        }

        Finds("3");
        foreach (var text in new[] { "4", null })
        {
            database.Read(db =>
                db.Set<Customer>().ExecuteUpdate(set => set.SetProperty(c => c.Email, text).SetProperty(c => c.Wallet.Iban, text))
            );
            database.Read(db => db.Set<Customer>().ExecuteUpdate(set => set.SetProperty(c => c.Contact.Phone, text)));
            Finds(text);
        }

        Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db => db.Set<Customer>().ExecuteUpdate(set => set.SetProperty(c => c.Wallet, new Wallet())))
        );
        Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db => db.Set<Customer>().ExecuteUpdate(set => set.SetProperty(c => c.Email, c => c.Passport)))
        );
    }

    [SkippableTheory, MemberData(nameof(ShapeTests.Mappings), MemberType = typeof(ShapeTests))]
    public void Owned_complex_and_JSON_members_are_searched(Provider provider, string mapping)
    {
        using var database = new TestDatabase(provider, ShapeTests.Map(mapping));
        database.Add(new ShapeTests.Person { Home = new() { Street = "secret 1" } }, new ShapeTests.Person());
        int Count(string street) => database.Read(db => db.Set<ShapeTests.Person>().Count(person => person.Home.Street == street));
        Assert.Equal((1, 1, 0), (Count("secret 1"), Count(null), Count("secret 2")));

        database.Change(db => db.Set<ShapeTests.Person>().Single(person => person.Home.Street == "secret 1").Home.Street = "secret 2");
        var detached = database.Read(db => db.Set<ShapeTests.Person>().AsNoTracking().Single(person => person.Home.Street == "secret 2"));
        database.Change(db =>
        {
            db.Attach(detached);
            (detached.Home.City, detached.Home.Floor) = ("Elsewhere", 2);
        });
        Assert.Equal((0, 1), (Count("secret 1"), Count("secret 2")));

        if (mapping.StartsWith("complex"))
        {
            database.Read(db =>
                db.Set<ShapeTests.Person>()
                    .ExecuteUpdate(set =>
                        set.SetProperty(person => person.Home.Street, "secret 3").SetProperty(person => person.Home.Floor, 7)
                    )
            );
            Assert.Equal(2, Count("secret 3"));
            Assert.Equal(
                [("secret 3", 7)],
                database.Read(db =>
                    db.Set<ShapeTests.Person>().AsEnumerable().Select(person => (person.Home.Street, person.Home.Floor)).Distinct().ToList()
                )
            );
        }

        Assert.DoesNotContain("secret", string.Concat(database.Sent));
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void An_attached_JSON_collection_keeps_its_indexes(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
            model.Entity<ShapeTests.Landlord>().Ignore(row => row.Rented).OwnsMany(row => row.Owned, owned => owned.ToJson())
        );
        database.Add(new ShapeTests.Landlord { Owned = [new() { Number = "1" }, new() { Number = "2" }] });
        var detached = database.Read(db => db.Set<ShapeTests.Landlord>().AsNoTracking().Single());

        database.Change(db =>
        {
            db.Attach(detached);
            detached.Owned.Add(new() { Number = "3" });
        });

        Assert.All(["1", "2", "3"], number =>
            Assert.True(database.Read(db => db.Set<ShapeTests.Landlord>().Any(row => row.Owned.Any(house => house.Number == number))))
        );
    }

    [SkippableTheory, MemberData(nameof(ShapeTests.Hierarchies), MemberType = typeof(ShapeTests))]
    public void Hierarchies_are_searched(Provider provider, string strategy)
    {
        using var database = new TestDatabase(provider, ShapeTests.Inherit(strategy));
        database.Add(new Cat { Name = "a", Lives = 9 }, new Dog { Name = "a", Trick = "sit" }, new Dog { Name = "b" });
        using var db = database.Open();

        Assert.Equal(2, db.Set<Animal>().Count(animal => animal.Name == "a"));
        Assert.Equal(1, db.Set<Animal>().OfType<Dog>().Count(dog => dog.Name == "a" && dog.Trick == "sit"));
        Assert.Equal(2, db.Set<Animal>().Count(animal => ((Cat)animal).Lives == 9 || (animal as Dog).Trick == "sit"));
    }

    [Fact]
    public void One_class_may_be_encrypted_under_one_owner_only()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Parcel>(parcel =>
            {
                parcel.OwnsOne(row => row.From);
                parcel.OwnsOne(row => row.To).Property(label => label.Text).IsEncrypted(new() { Searchable = true });
                parcel.Property(row => row.Tier).HasConversion<string>().IsEncrypted(new() { Searchable = true });
                parcel.SplitToTable("ParcelExtra", table => table.Property(row => row.Tier));
            }));
        database.Add(
            new Parcel
            {
                From = new() { Text = "open" },
                To = new() { Text = "secret" },
                Tier = Tier.Gold,
            }
        );

        Assert.Equal(
            1,
            database.Read(db =>
                db.Set<Parcel>().Count(row => row.From.Text.StartsWith("op") && row.To.Text == "secret" && row.Tier == Tier.Gold)
            )
        );
    }

    [Fact]
    public void The_index_stays_with_a_value_that_is_never_updated()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
            model
                .Entity<Member>()
                .Property(member => member.Email)
                .Metadata.SetAfterSaveBehavior(Microsoft.EntityFrameworkCore.Metadata.PropertySaveBehavior.Ignore)
        );
        database.Add(new Member { Email = "first" });

        database.Change(db => db.Update(new Member { Id = 1, Email = "second" }));

        Assert.Equal("first", database.Read(db => db.Set<Member>().Single(member => member.Email == "first").Email));
    }

    [SkippableTheory, Providers]
    public void A_view_is_checked_and_searched(Provider provider)
    {
        using var database = new TestDatabase(provider, ReadinessTests.Model(new() { Searchable = true }));
        database.Add(new ReadinessTests.Note { Text = "a" });
        database.Execute("""CREATE VIEW "Notes" AS SELECT "Text", "TextIndex" FROM "Note" """);
        int Count(bool ignoreCase)
        {
            using var db = database.Open(model =>
                model
                    .Entity<Label>()
                    .HasNoKey()
                    .ToView("Notes")
                    .Property(label => label.Text)
                    .IsEncrypted(
                        new()
                        {
                            Name = "Note.Text",
                            Searchable = true,
                            IgnoreCase = ignoreCase,
                        }
                    )
            );
            return db.Set<Label>().Count(label => label.Text == "a");
        }

        Assert.Equal(1, Count(ignoreCase: false));
        Assert.Throws<EncryptedQueryException>(() => Count(ignoreCase: true));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, false)]
    [InlineData(Provider.Sqlite, true)]
    [InlineData(Provider.PostgreSql, true)]
    public void A_whole_complex_value_without_an_index_can_be_set(Provider provider, bool json)
    {
        using var database = new TestDatabase(provider, model =>
            model
                .Entity<Parcel>()
                .Ignore(row => row.From)
                .ComplexProperty(row => row.To, to => (json ? to.ToJson() : to).Property(label => label.Text).IsEncrypted())
        );
        database.Add(new Parcel());

        database.Read(db => db.Set<Parcel>().ExecuteUpdate(set => set.SetProperty(row => row.To, row => new Label { Text = "secret" })));

        Assert.Equal("secret", database.Read(db => db.Set<Parcel>().Single().To.Text));
        Assert.DoesNotContain("secret", string.Concat(database.Sent));
    }

    [Fact]
    public void The_in_memory_provider_searches()
    {
        var options = TestOptions
            .New()
            .UseInMemoryDatabase(Guid.NewGuid().ToString())
            .UseEncryptedFields(Keyring.CreateInMemory())
            .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
            .Options;
        using var db = new WiringTests.SetContext<Member>(options);
        db.AddRange(new Member { Email = "a@example.org", Token = [1] }, new Member { Email = "b@example.org" });
        db.SaveChanges();
        string[] emails = ["B@example.org"];
        byte[] token = [1];

        Assert.Equal(1, db.Rows.Count(m => m.Email == "A@example.org" && m.Token == token));
        Assert.Equal(1, db.Rows.Count(m => emails.Contains(m.Email)));
    }

    private static void Model(ModelBuilder model) =>
        model.Entity<Member>().HasIndex(member => member.Email).IsUnique().HasDatabaseName("one_email");

    public class Member
    {
        public int Id { get; set; }

        [Encrypted(Searchable = true, IgnoreCase = true)]
        public string? Email { get; set; }

        [Encrypted(Searchable = true, Normalizer = typeof(DigitsOnlyNormalizer))]
        public string? Phone { get; set; }

        [Encrypted(Searchable = true, Normalizer = typeof(TrimNormalizer))]
        public string? Code { get; set; }

        [Encrypted(Deterministic = true)]
        public byte[]? Token { get; set; }
    }

    public class Parcel
    {
        public int Id { get; set; }

        public int Weight { get; set; }

        public Tier Tier { get; set; }

        public Label From { get; set; } = new();

        public Label To { get; set; } = new();
    }

    public class Label
    {
        public string Text { get; set; } = "";
    }

    private sealed class LateChange : SaveChangesInterceptor
    {
        public override InterceptionResult<int> SavingChanges(DbContextEventData eventData, InterceptionResult<int> result)
        {
            eventData.Context.ChangeTracker.Entries<Customer>().Single().Entity.Email = "3";
            return result;
        }
    }
}
