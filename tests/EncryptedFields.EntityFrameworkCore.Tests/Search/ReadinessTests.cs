using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>A search on a table that was filled under other options fails, and never quietly misses rows.</summary>
public class ReadinessTests
{
    private static readonly EncryptedFieldOptions Indexed = new() { Searchable = true };
    private static readonly EncryptedFieldOptions Deterministic = new() { Deterministic = true };

    private static readonly (EncryptedFieldOptions? Before, EncryptedFieldOptions After)[] Changes =
    [
        (null, Indexed),
        (new(), Indexed),
        (Indexed, Indexed with { IgnoreCase = true }),
        (Indexed, Indexed with { Normalizer = typeof(TrimNormalizer) }),
        (Indexed, Indexed with { Name = "New", PreviousNames = ["Note.Text"] }),
        (new(), Deterministic),
        (Deterministic, Deterministic with { Suite = CipherSuite.AesCbcHmac }),
        (Deterministic, Deterministic with { Name = "New", PreviousNames = ["Note.Text"] }),
        (Deterministic with { PadTo = 32 }, Deterministic with { PadTo = 16 }),
    ];

    /// <summary>One table whose text is encrypted as given, or plain for null. It always has the index column.</summary>
    public static Action<ModelBuilder> Model(EncryptedFieldOptions? options) =>
        model =>
        {
            var note = model.Entity<Note>();
            note.Property<string>("TextIndex").HasMaxLength(35);
            _ = options is null ? null : note.Property(row => row.Text).IsEncrypted(options);
        };

    [SkippableTheory, Providers]
    public async Task Rows_written_under_other_options_stop_a_search(Provider provider)
    {
        using var database = new TestDatabase(provider, Model(Indexed));
        foreach (var (before, after) in Changes)
        {
            await using TestContext old = database.Open(Model(before)),
                db = database.Open(Model(after));
            await old.Set<Note>().ExecuteDeleteAsync();
            old.Add(new Note { Text = "a" });
            db.AddRange(new Note { Text = "a" }, new Note());
            await old.SaveChangesAsync();
            await db.SaveChangesAsync();

            var message = Assert.Throws<EncryptedQueryException>(() => db.Set<Note>().Where(note => note.Text == "a").ToList()).Message;
            Assert.Matches("Note.Text.*ReencryptAsync", message);
            await Assert.ThrowsAsync<EncryptedQueryException>(() => db.Set<Note>().Where(note => note.Text != "a").ToListAsync());
            await Assert.ThrowsAsync<EncryptedQueryException>(() => db.Set<Note>().Where(note => note.Text != "a").ExecuteDeleteAsync());
            Assert.Equal(1, db.Set<Note>().Count(note => note.Text == null));

            await db.Set<Note>().Where(note => note.Text != null).ExecuteUpdateAsync(set => set.SetProperty(note => note.Text, "a"));
            Assert.Equal(2, db.Set<Note>().Count(note => note.Text == "a"));
        }
    }

    [SkippableTheory, Providers]
    public void Keys_whose_headers_differ_only_in_case_are_told_apart(Provider provider)
    {
        // In base64 these ids start "A" and "a".
        RawKey upper =
                new(
                    "00000001",
                    new byte[32]
                        .Select((_, i) => (byte)i)
                        .ToArray()
                ),
            lower = new("68000001", Enumerable.Range(9, 32).Select(i => (byte)i).ToArray());
        using var database = new TestDatabase(provider, Model(Deterministic));
        foreach (var keys in new RawKey[][] { [upper, lower], [lower, upper] })
        {
            database.Keyring = Keyring.FromKeys(keys);
            database.Add(new Note { Text = "a" });
        }

        Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Note>().Select(note => note.Text).Distinct().Count()));
    }

    [SkippableTheory, Providers]
    public void The_check_runs_once_and_again_when_a_key_is_retired(Provider provider)
    {
        using var database = new TestDatabase(provider, Model(Indexed));
        var first = database.Keyring.Keys.Single(key => key.Purpose == KeyPurpose.Index).Id;
        database.Add(new Note { Text = "a" });
        database.Sent.Clear();
        int Count() => database.Read(db => db.Set<Note>().Count(note => note.Text == "a"));

        database.Read(db => db.Set<Note>().Where(note => note.Text == "a").ToQueryString());
        Assert.Equal(2, Count() + Count());
        database.Keyring.RotateIndexKey();
        Assert.Equal(1, Count());
        Assert.Equal(
            4,
            database.Sent.Count(sql =>
                !sql.Contains("SELECT \"n\".\"Id\"") && !sql.Contains("SELECT n.\"Id\"") && !sql.Contains("SELECT `n`.`Id`")
            )
        );

        database.Keyring.Retire(first);
        Assert.Throws<EncryptedQueryException>(() => Count());
    }

    [Fact]
    public void A_key_that_came_and_went_between_two_searches_is_noticed()
    {
        using var database = new TestDatabase(Provider.Sqlite, Model(Indexed));
        var first = database.Keyring.Keys.Single(key => key.Purpose == KeyPurpose.Index).Id;
        int Count() => database.Read(db => db.Set<Note>().Count(note => note.Text == "a"));
        Assert.Equal(0, Count());

        var second = database.Keyring.RotateIndexKey();
        database.Add(new Note { Text = "a" });
        database.Keyring.Promote(first);
        database.Keyring.Retire(second);

        Assert.Throws<EncryptedQueryException>(() => Count());
    }

    [Theory, InlineData("{\"Text\": secret"), InlineData("{\"Text\": \"secret\", \"Text\": \"\"}")]
    public void A_damaged_document_stops_a_search_without_being_quoted(string document)
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
            model.Entity<Folder>().OwnsOne(folder => folder.Cover).ToJson().Property(cover => cover.Text).IsEncrypted(Indexed)
        );
        database.Execute($"INSERT INTO Folder (Cover) VALUES ('{document}')");

        var error = Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db => db.Set<Folder>().Count(folder => folder.Cover.Text == "a"))
        );

        Assert.Contains("a row of Folder has invalid JSON in Cover", error.Message);
        Assert.DoesNotContain("secret", error.ToString());
    }

    [Fact]
    public void The_in_memory_provider_has_no_rows_to_check()
    {
        var options = TestOptions
            .New()
            .UseInMemoryDatabase(Guid.NewGuid().ToString())
            .UseEncryptedFields(Keyring.CreateInMemory())
            .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
            .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
            .Options;
        using var db = new TestContext(options, Model(Indexed with { AllowPlaintext = true, IgnoreCase = true }));
        db.Add(new Note { Text = "Zoë" });
        db.SaveChanges();

        Assert.Equal(1, db.Set<Note>().Count(note => note.Text == "ZOË"));
    }

    [Fact]
    public void Another_keyrings_rows_stop_a_search_unless_keyrings_share_the_table()
    {
        using var database = new TestDatabase(Provider.Sqlite, Model(Indexed));
        database.Add(new Note { Text = "a" });
        database.Keyring = Keyring.CreateInMemory();
        database.Add(new Note { Text = "a" });
        using var tenant = database.Open(configure: options => options.UseEncryptedFields(_ => database.Keyring));

        Assert.Contains(
            "unknown key",
            Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Note>().Count(note => note.Text == "a"))).Message
        );
        Assert.Equal(1, tenant.Set<Note>().Count(note => note.Text == "a"));
        var options = database.UseProvider(new()).UseEncryptedFields(new Lazy<Keyring>(() => database.Keyring));
        using var lazy = new TestContext(options.Options, Model(Indexed));
        Assert.Throws<EncryptedQueryException>(() => lazy.Set<Note>().Count(note => note.Text == "a"));
    }

    [SkippableTheory, Providers]
    public void Grouping_is_refused_only_while_the_rows_are_under_two_keys(Provider provider)
    {
        using var database = new TestDatabase(provider, Model(Deterministic));
        int Groups() => database.Read(db => db.Set<Note>().GroupBy(note => note.Text).Count());
        database.Add(new Note { Text = "a" }, new Note { Text = "a" });
        Assert.Equal(1, Groups());
        database.Keyring.Rotate();
        Assert.Equal(1, Groups());

        database.Add(new Note { Text = "a" });

        Assert.Contains("more than one key", Assert.Throws<EncryptedQueryException>(() => Groups()).Message);
        Assert.Equal(3, database.Read(db => db.Set<Note>().Count(note => note.Text == "a")));
    }

    [SkippableTheory, Providers]
    public void Rows_that_await_adoption_are_found_or_the_search_is_refused(Provider provider)
    {
        using var database = new TestDatabase(provider, Model(null));
        database.Add(new Note { Text = "Ann" }, new Note { Text = "ef1:hello" }, new Note { Text = "Zoë" }, new Note());
        var adopting = Indexed with { AllowPlaintext = true, IgnoreCase = true };
        using TestContext db = database.Open(Model(adopting)),
            trimmed = database.Open(Model(adopting with { Normalizer = typeof(TrimNormalizer) }));
        db.AddRange(new Note { Text = "ann" }, new Note { Text = "moved" });
        db.SaveChanges();
        database.Execute("""UPDATE "Note" SET "Text" = 'by an old server' WHERE "Id" = 6""");
        string[] sought = ["ef1:hello", "ANN", null];

        Assert.Equal((2, 4), (db.Set<Note>().Count(note => note.Text == "ANN"), db.Set<Note>().Count(note => note.Text != "ANN")));
        Assert.Equal(
            (4, 2),
            (db.Set<Note>().Count(note => sought.Contains(note.Text)), db.Set<Note>().Count(note => !sought.Contains(note.Text)))
        );
        Assert.Equal(0, db.Set<Note>().Count(note => note.Text == "moved"));
        Assert.Throws<EncryptedQueryException>(() => db.Set<Note>().Count(note => note.Text == "ZOË"));
        Assert.Throws<EncryptedQueryException>(() => trimmed.Set<Note>().Count(note => note.Text == "Ann"));
    }

    [Fact]
    public void Plaintext_written_after_a_search_is_not_missed_by_the_next()
    {
        using var database = new TestDatabase(
            Provider.Sqlite,
            Model(Indexed with { Normalizer = typeof(TrimNormalizer), AllowPlaintext = true, WritePlaintext = true })
        );
        int Count() => database.Read(db => db.Set<Note>().Count(note => note.Text == "a"));
        Assert.Equal(0, Count());

        database.Add(new Note { Text = " a" });

        Assert.Throws<EncryptedQueryException>(() => Count());
    }

    public class Folder
    {
        public int Id { get; set; }

        public Cover Cover { get; set; } = new();
    }

    public class Cover
    {
        public string? Text { get; set; }
    }

    public class Note
    {
        public int Id { get; set; }

        public string? Text { get; set; }
    }
}
