using System.Text.Json;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Every kind of key and mapping comes through a change of keys.</summary>
public partial class ShapeRotationTests
{
    [SkippableTheory, Providers]
    public async Task Each_row_is_visited_once_under_any_primary_key(Provider provider)
    {
        string[] words = ["b", "A", "a1", "Z", "é", "_", "10", "9", "a b", "O'x"];
        using var database = new TestDatabase(provider, model =>
        {
            model.Entity<Keyed<Guid>>().ToTable("ByGuid");
            model.Entity<Keyed<byte[]>>().ToTable("ByBytes").Property(row => row.Id).HasMaxLength(8);
            model.Entity<Keyed<DateOnly>>().ToTable("ByDay");
            model
                .Entity<Keyed<string>>()
                .ToTable("By \"odd\" name")
                .Property(row => row.Id)
                .UseCollation(
                    provider switch
                    {
                        Provider.Sqlite => "NOCASE",
                        Provider.PostgreSql => "en-x-icu",
                        _ => "utf8mb4_general_ci",
                    }
                );
            model
                .Entity<Keyed<int>>()
                .ToTable("ByThree")
                .HasKey(row => new
                {
                    row.Group,
                    row.Id,
                    row.Part,
                });
        });
        foreach (var (at, word) in words.Index())
        {
            database.Add(
                new Keyed<Guid> { Id = Guid.NewGuid(), Text = word },
                new Keyed<byte[]> { Id = [(byte)(at * 27), 0, .. new byte[at % 3]], Text = word },
                new Keyed<DateOnly> { Id = new(2030 - at, 1, 1), Text = word },
                new Keyed<string> { Id = word, Text = word },
                new Keyed<int>
                {
                    Group = words[at % 3],
                    Id = 1 - (at % 2 * 2),
                    Part = Guid.NewGuid(),
                    Text = word,
                }
            );
        }

        var report = await database.ReplaceKeys(batchSize: 3);

        Assert.Equal((50, 50), (report.RowsRead, report.RowsUpdated));
        Assert.All(words, word => Assert.Equal(word, database.Read(db => db.Set<Keyed<string>>().Single(row => row.Text == word).Id)));
        Assert.Equal(words.Order(), database.Read(db => db.Set<Keyed<int>>().ToList()).Select(row => row.Text).Order());
    }

    [SkippableTheory, Providers]
    public async Task Bound_partial_and_typed_fields_keep_their_values(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        string Everything() =>
            JsonSerializer.Serialize(
                database.Read(db =>
                    db.Set<Patient>()
                        .Include(patient => patient.Doctor)
                        .Include(patient => patient.Visits.OrderBy(visit => visit.Id))
                        .OrderBy(patient => patient.Ward)
                        .ToList()
                )
            );
        var before = Everything();

        Assert.Equal(5, (await database.ReplaceKeys()).RowsUpdated);
        Assert.Equal(before, Everything());
    }

    [SkippableTheory]
    [
        InlineData(Provider.Sqlite, "TPH", false),
        InlineData(Provider.Sqlite, "TPT", true),
        InlineData(Provider.Sqlite, "TPC", false),
        InlineData(Provider.Sqlite, "TPH", true)
    ]
    [
        InlineData(Provider.PostgreSql, "TPH", true),
        InlineData(Provider.PostgreSql, "TPT", false),
        InlineData(Provider.MariaDb, "TPC", false)
    ]
    public async Task Inherited_owned_complex_and_JSON_members_are_covered(Provider provider, string strategy, bool json)
    {
        using var database = new TestDatabase(provider, model =>
        {
            var person = model.Entity<Person>();
            _ =
                strategy == "TPT" ? person.UseTptMappingStrategy()
                : strategy == "TPC" ? person.UseTpcMappingStrategy()
                : person;
            model.Entity<Staff>();
            var home = model.Entity<Home>();
            home.OwnsMany(row => row.Cards, cards => _ = json ? cards.ToJson() : (object)cards.HasKey("Id"));
            home.OwnsOne(row => row.Spare, card => _ = json ? card.ToJson() : null);
            home.ComplexProperty(row => row.Address, address => _ = json ? address.ToJson() : null);
        });
        database.Add(
            new Person { Name = "secret a" },
            new Staff
            {
                Name = "secret b",
                Photo = [1, 2],
                Tags = ["secret t"],
            },
            new Home
            {
                Address = new() { Street = "secret s", Town = "Zürich \"1\"" },
                Cards = [new() { Number = "secret 1" }, new(), new() { Number = "secret 2" }],
                Spare = new() { Number = "secret 3" },
            },
            new Home()
        );
        string Everything() =>
            JsonSerializer.Serialize(
                database.Read(db =>
                    new object[]
                    {
                        db.Set<Person>().OrderBy(row => row.Id).ToList<object>(),
                        db.Set<Home>()
                            .OrderBy(row => row.Id)
                            .ToList()
                            .Select(row => new
                            {
                                row.Address,
                                row.Spare,
                                Cards = row.Cards.OrderBy(card => card.Number),
                            }),
                    }
                )
            );
        var before = Everything();

        await database.ReplaceKeys();

        Assert.Equal(before, Everything());
        Assert.Equal(1, database.Read(db => db.Set<Person>().Count(row => row.Name == "secret b")));
        Assert.Equal(
            1,
            database.Read(db =>
                db.Set<Home>().Count(row => row.Address.Street == "secret s" && row.Cards.Any(card => card.Number == "secret 2"))
            )
        );
        Assert.DoesNotContain("secret", database.Dump("Home"));
    }

    [SkippableTheory, Providers]
    public async Task Changed_options_are_applied_without_a_rotation(Provider provider)
    {
        EncryptedFieldOptions[] steps =
        [
            new() { Searchable = true },
            new()
            {
                Searchable = true,
                IgnoreCase = true,
                Suite = CipherSuite.AesCbcHmac,
            },
            new()
            {
                Searchable = true,
                Name = "New",
                PreviousNames = ["Note.Text"],
            },
            new() { Deterministic = true, Name = "New" },
            new()
            {
                Deterministic = true,
                Name = "New",
                PadTo = 32,
            },
            new()
            {
                Deterministic = true,
                Name = "New",
                PadTo = 512,
            },
            new() { Searchable = true, Name = "New" },
            new()
            {
                Searchable = true,
                Name = "New",
                Compress = true,
            },
        ];
        var text = new string('a', 300);
        using var database = new TestDatabase(provider, ReadinessTests.Model(new()));
        database.Add(new ReadinessTests.Note { Text = text }, new ReadinessTests.Note());
        foreach (var model in steps.Select(ReadinessTests.Model))
        {
            Assert.Equal(1, (await database.Reencrypt(model: model)).RowsUpdated);
            Assert.Equal(0, (await database.Reencrypt(model: model)).RowsUpdated);
            await using var db = database.Open(model);
            Assert.Equal(text, db.Set<ReadinessTests.Note>().Single(note => note.Text == text).Text);
        }
    }

    [Fact]
    public async Task A_view_or_keyless_table_is_reported_while_it_is_out_of_date()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            model.Entity<Keyed<int>>().ToTable("Source");
            model.Entity<Keyed<long>>().ToView("Shown");
            model.Entity<Keyed<short>>().HasNoKey().ToTable("Copy");
        });
        database.Add(new Keyed<int> { Text = "secret" });
        database.Execute(
            "CREATE VIEW Shown AS SELECT * FROM Source; INSERT INTO Copy (Id, \"Group\", Part, Text, TextIndex) SELECT Id, \"Group\", Part, Text, TextIndex FROM Source"
        );
        Assert.True((await database.Reencrypt()).IsComplete);

        database.RotateBoth();
        var report = await database.Reencrypt();

        Assert.Equal((false, 1), (report.IsComplete, report.RowsUpdated));
        var failure = Assert.Single(report.Failures);
        Assert.Equal(("Copy", ReencryptionFailureKind.Table), (failure.Table, failure.Kind));
        Assert.Contains("HasKey", failure.Message);
    }

    [Fact]
    public void WritePlaintext_is_refused_for_what_JSON_would_not_hold_as_text()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(model =>
            model
                .Entity<Home>()
                .Ignore(home => home.Cards)
                .Ignore(home => home.Spare)
                .ComplexProperty(
                    home => home.Address,
                    address =>
                        address.ToJson().Property(row => row.Floor).IsEncrypted(new() { AllowPlaintext = true, WritePlaintext = true })
                )
        );

        Assert.Contains("Address.Floor", Assert.Throws<FieldConfigurationException>(() => db.Model).Message);
    }

    public class Keyed<T>
    {
        public T Id { get; set; } = default!;
        public string Group { get; set; } = "";
        public Guid Part { get; set; }

        [Encrypted(Searchable = true)]
        public string? Text { get; set; }
    }

    public partial class Person
    {
        public Guid Id { get; set; }

        [Encrypted(Searchable = true, BindTo = nameof(Id))]
        public partial string? Name { get; set; }
    }

    public class Staff : Person
    {
        [Encrypted]
        public byte[]? Photo { get; set; }

        [Encrypted]
        public List<string>? Tags { get; set; }
    }

    public class Home
    {
        public int Id { get; set; }
        public Address Address { get; set; } = new();
        public List<Card> Cards { get; set; } = [];
        public Card? Spare { get; set; }
    }

    public class Address
    {
        public string? Town { get; set; }
        public int Floor { get; set; }

        [Encrypted(Searchable = true)]
        public string? Street { get; set; }

        [Encrypted]
        public DateOnly Since { get; set; }
    }

    public class Card
    {
        public int Rank { get; set; }

        [Encrypted(Searchable = true)]
        public string? Number { get; set; }
    }
}
