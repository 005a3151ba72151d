using EncryptedFields.EntityFrameworkCore.Tests.Owners;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

#nullable disable

/// <summary>Scans beside the other options and features.</summary>
public class ScanOptionTests
{
    private static readonly string[] Words = ["mcKay", "Äpfel", "McLean", "zebra", null, "MCKAY", "apfel", "m"];

    [SkippableTheory, Providers]
    public void IgnoreCase_holds_for_every_comparison(Provider provider)
    {
        using var database = Notes(
            provider,
            new()
            {
                Scannable = true,
                IgnoreCase = true,
                BucketSize = 2,
            }
        );

        Assert.Equal([1, 3, 6], Ids(database, q => q.Where(n => n.Text.StartsWith("Mc"))));
        Assert.Equal([1, 3, 6, 8], Ids(database, q => q.Where(n => n.Text.StartsWith('m'))));
        Assert.Equal([1, 6], Ids(database, q => q.Where(n => n.Text == "mckay" && EF.Functions.Like(n.Text, "%K_y"))));
        Assert.Equal([2], Ids(database, q => q.Where(n => new[] { "äPFEL" }.Contains(n.Text))));
        Assert.Equal([7, 8, 1, 6, 3], Ids(database, q => q.Where(n => n.Text != null).OrderBy(n => n.Text).ThenBy(n => n.Id).Take(5)));
        Assert.Equal(7, database.Read(db => db.Set<Note>().Select(n => n.Text).Distinct().Count()));
    }

    [Fact]
    public void Culture_sets_the_order_and_nothing_else()
    {
        using var database = Notes(
            Provider.Sqlite,
            new()
            {
                Scannable = true,
                Culture = "de-DE",
                BucketSize = 1,
            }
        );

        Assert.Equal([5, 7, 2, 8], Ids(database, q => q.OrderBy(n => n.Text).Take(4)));
        Assert.Equal([7, 2], Ids(database, q => q.Where(n => n.Text.CompareTo("b") < 0).OrderBy(n => n.Text)));
        Assert.Equal([7], Ids(database, q => q.Where(n => n.Text.StartsWith('a'))));
        Assert.Equal("zebra", database.Read(db => db.Set<Note>().Max(n => n.Text)));
    }

    [Fact]
    public void A_normalizer_decides_equality_alone()
    {
        using var database = Notes(
            Provider.Sqlite,
            new()
            {
                Scannable = true,
                Normalizer = typeof(Reversible),
                BucketSize = 1,
            }
        );

        Assert.Equal([4], Ids(database, q => q.Where(n => n.Text == "arbez")));
        Assert.Equal([4], Ids(database, q => q.Where(n => n.Text.StartsWith("ze"))));
    }

    [Fact]
    public void Fields_with_different_rules_are_not_compared()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            model.Entity<Note>().Property(n => n.Text).IsEncrypted(new() { Scannable = true, IgnoreCase = true });
            model.Entity<Note>().Property(n => n.Plain).IsEncrypted(new() { Scannable = true });
        });

        Assert.Contains(
            "another IgnoreCase",
            Assert.Throws<EncryptedQueryException>(() => Ids(database, q => q.Where(n => n.Text == n.Plain))).Message
        );
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "NOCASE")]
    [InlineData(Provider.PostgreSql, "und-x-icu")]
    [InlineData(Provider.MariaDb, "utf8mb4_general_ci")]
    public void Plain_text_keeps_its_collation(Provider provider, string collation)
    {
        using var database = Notes(provider, new() { Scannable = true }, model =>
            model.Entity<Note>().Property(n => n.Plain).UseCollation(collation)
        );

        Assert.Equal(
            Ids(database, q => q.OrderBy(n => n.Plain).ThenBy(n => n.Id)),
            Ids(database, q => q.OrderBy(n => n.Plain).ThenBy(n => n.Text == "" ? 0 : n.Id))
        );
        Assert.Equal(
            database.Read(db => db.Set<Note>().GroupBy(n => n.Plain).Count()),
            database.Read(db => db.Set<Note>().Where(n => n.Text != "").GroupBy(n => n.Plain).Count())
        );
        Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db =>
                db.Set<Note>().Where(n => n.Text != "").Select(n => n.Plain).Union(db.Set<Note>().Select(n => n.Plain)).ToList()
            )
        );
    }

    [Fact]
    public void A_converted_value_compares_as_it_is_stored_and_json_by_its_members()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            model
                .Entity<Kit>()
                .Property(kit => kit.Day)
                .HasConversion(day => day.ToString(), text => Enum.Parse<DayOfWeek>(text))
                .IsEncrypted(new() { Scannable = true });
        });
        database.Add(
            new Kit
            {
                Day = DayOfWeek.Sunday,
                Tags = ["a", "bb"],
                Size = new(2, "x"),
            },
            new Kit { Day = DayOfWeek.Friday }
        );
        using var db = database.Open();
        var kits = db.Set<Kit>();

        Assert.Equal([2, 1], kits.OrderBy(kit => kit.Day).Select(kit => kit.Id));
        Assert.Equal(1, kits.Single(kit => kit.Day == DayOfWeek.Sunday).Id);
        Assert.Equal(1, kits.Single(kit => kit.Size.Width > 1 && kit.Size.Unit == "x").Id);
        Assert.Equal(1, kits.Single(kit => kit.Tags.Contains("a") && kit.Tags.Any(tag => tag.Length == 2) && kit.Tags.Count == 2).Id);
        Assert.Throws<EncryptedQueryException>(() => kits.OrderBy(kit => kit.Size).ToList());
    }

    [SkippableTheory, Providers]
    public void Buckets_keep_the_candidates_few(Provider provider)
    {
        using var twins = Firm.Twins(provider, rotates: true);
        var all = Firm.Clerks(1, 36).ToList();
        void Reads(Func<Clerk, bool> candidates, Func<IQueryable<Clerk>, object> query) =>
            twins.Agree(db => query(db.Set<Clerk>().WithScanLimit(all.Count(candidates))));

        Reads(c => c.Name?.StartsWith("ab") == true, q => q.Count(c => c.Name.StartsWith("abc")));
        Reads(c => c.Name?.StartsWith('a') == true, q => q.Count(c => c.Name.StartsWith("a")));
        Reads(c => c.Salary is >= 1000 and < 2000, q => q.Count(c => c.Salary > 1000 && c.Salary < 1100));
        Reads(c => c.Salary is >= 2000 or < 0, q => q.Count(c => c.Salary > 2000 || c.Salary < -1));
        Reads(c => c.Born?.Year >= 1990, q => q.Count(c => c.Born > new DateOnly(1980, 1, 1)));
        Reads(c => c.Salary == 70_000, q => q.Max(c => c.Salary));
        Reads(c => c.Salary < 0, q => q.OrderBy(c => c.Salary).ThenBy(c => c.Id).Take(2).Include(c => c.Team));
    }

    [SkippableTheory, Providers]
    public async Task New_buckets_stop_a_search_until_they_are_built(Provider provider)
    {
        using var database = Notes(provider, new() { Scannable = true, BucketSize = 1 });
        var resized = Model(new() { Scannable = true, BucketSize = 3 });
        await using var db = database.Open(resized);
        var notes = db.Set<Note>();

        Assert.Contains("ReencryptAsync", Assert.Throws<EncryptedQueryException>(() => notes.Count(n => n.Text.StartsWith("zeb"))).Message);
        Assert.Throws<EncryptedQueryException>(() => notes.Max(n => n.Text));
        Assert.Equal(1, notes.Count(n => n.Text.EndsWith("bra")));

        await db.Database.ReencryptAsync();
        Assert.Equal(1, notes.Count(n => n.Text.StartsWith("zeb")));
    }

    [SkippableTheory, Providers]
    public void Rows_that_await_adoption_are_scanned_too(Provider provider)
    {
        using var database = Notes(
            provider,
            new()
            {
                Scannable = true,
                AllowPlaintext = true,
                BucketSize = 2,
            }
        );
        database.Execute("""INSERT INTO "Note" ("Id", "Text") VALUES (9, 'zed')""");

        Assert.Equal([9, 4], Ids(database, q => q.Where(n => n.Text.StartsWith("ze")).OrderByDescending(n => n.Text).Take(2)));
    }

    [SkippableTheory, Providers]
    public async Task A_scan_reads_many_owners_and_takes_an_erased_value_as_it_reads(Provider provider)
    {
        using var payroll = new Payroll(provider, model => model.Entity<Member>());
        payroll.Change(db =>
            db.AddRange(
                Enumerable
                    .Range(1, 4)
                    .Select(id => new Member
                    {
                        Id = id,
                        Name = $"n{id}",
                        Fee = 10 - id,
                    })
            )
        );
        await payroll.Erase(KeyOwner.Of("person", 2));
        await using var db = payroll.Open(payroll.AddServer());
        var members = db.Set<Member>();

        Assert.Equal(["n1", "n2.5", "n3"], (await members.OrderBy(m => m.Name).Take(3).ToListAsync()).Select(m => m.Name));
        Assert.Equal([2], members.Where(m => m.Name.StartsWith("n2")).Select(m => m.Id));
        Assert.Equal((22, 6), (await members.SumAsync(m => m.Fee), members.Min(m => m.Fee)));
        Assert.Equal(2, await members.Where(m => m.Fee < 8).ExecuteDeleteAsync());
    }

    private static Action<ModelBuilder> Model(EncryptedFieldOptions options) =>
        model => model.Entity<Note>().Property(n => n.Text).IsEncrypted(options);

    private static TestDatabase Notes(Provider provider, EncryptedFieldOptions options, Action<ModelBuilder> more = null)
    {
        var database = new TestDatabase(provider, Model(options) + more);
        database.Add([
            .. Words.Select(
                (word, at) =>
                    new Note
                    {
                        Id = at + 1,
                        Text = word,
                        Plain = word,
                    }
            ),
        ]);
        return database;
    }

    private static List<int> Ids(TestDatabase database, Func<IQueryable<Note>, IQueryable<Note>> query) =>
        database.Read(db => query(db.Set<Note>().OrderBy(n => n.Id)).Select(n => n.Id).ToList());

    public class Note
    {
        public int Id { get; set; }

        public string Text { get; set; }

        public string Plain { get; set; }
    }

    public class Member
    {
        [KeyOwner("person")]
        public int Id { get; set; }

        [Encrypted(KeyPer = "person", WhenErased = "n2.5", Scannable = true, BucketSize = 2)]
        public string Name { get; set; }

        [Encrypted(KeyPer = "person", BindTo = nameof(Id), Scannable = true, BucketSize = 2)]
        public int? Fee { get; set; }
    }

    public class Kit
    {
        public int Id { get; set; }

        public DayOfWeek Day { get; set; }

        [Encrypted(Scannable = true)]
        public List<string> Tags { get; set; }

        [Encrypted(Scannable = true)]
        public Size Size { get; set; }
    }

    public record Size(int Width, string Unit);

    public sealed class Reversible : INormalizer
    {
        public string Normalize(string value) => string.Concat(value.Order());
    }
}
