using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

#nullable disable

/// <summary>Binding in each way that EF Core can map a class and its key.</summary>
public partial class BoundShapeTests
{
    private static readonly Dictionary<string, Action<ModelBuilder>> Refused = new()
    {
        ["a shadow property"] = model => Bind(model.Entity<Note>().Property<string>("Hidden"), "Id"),
        ["is not a key"] = model => Bind(model.Entity<Note>().Property(note => note.Text), "Missing"),
        ["make the property partial"] = model => model.Entity<Employee>().Ignore(row => row.Bank).OwnsOne(row => row.Home).ToJson(),
        ["Map its complex type to columns"] = model =>
            model.Entity<Employee>().Ignore(row => row.Home).ComplexProperty(row => row.Bank).ToJson(),
        ["a stored procedure generates"] = model =>
            Bind(model.Entity<Note>().InsertUsingStoredProcedure(_ => { }).Property(note => note.Text), "Id"),
        ["in another table"] = model =>
        {
            model.Entity<Animal>().UseTptMappingStrategy().HasAlternateKey("Tag");
            Bind(model.Entity<Dog>().Property(dog => dog.Owner), "Tag");
        },
    };

    public static TheoryData<string> Causes => [.. Refused.Keys];

    [Theory, MemberData(nameof(Causes))]
    public void What_cannot_work_is_refused_with_the_way_out(string cause)
    {
        using var database = new TestDatabase(Provider.Sqlite);

        Assert.Contains(cause, Assert.Throws<FieldConfigurationException>(() => database.Open(Refused[cause]).Model).Message);
    }

    [SkippableTheory, Providers]
    public async Task Each_inheritance_strategy(Provider provider)
    {
        foreach (var strategy in new[] { "TPH", "TPT", "TPC" })
        {
            // Only PostgreSQL can generate the keys of a TPC hierarchy.
            var generates = strategy != "TPC" || provider == Provider.PostgreSql;
            using var database = new TestDatabase(provider, model =>
            {
                var animal = model.Entity<Animal>().HasAnnotation("Relational:MappingStrategy", strategy);
                _ = generates ? null : animal.Property(row => row.Id).ValueGeneratedNever();
                model.Entity<Dog>();
            });
            database.Add(
                new Animal { Id = generates ? 0 : 1, Chip = "a" },
                new Dog
                {
                    Id = generates ? 0 : 2,
                    Chip = "b",
                    Trick = "c",
                }
            );
            database.Change(db => db.Set<Dog>().Single().Trick += "d");
            await database.ReplaceKeys();

            using var db = database.Open();
            Assert.Equal(["a", "bcd"], db.Set<Animal>().AsEnumerable().Select(row => row.Chip + (row as Dog)?.Trick).Order());
            Assert.Equal(["a", "bcd"], db.Set<Animal>().Select(row => row.Chip + ((Dog)row).Trick).AsEnumerable().Order());
        }
    }

    [SkippableTheory, Providers]
    public async Task A_record_with_a_key_of_its_own_type_and_a_converted_value(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            var visit = model.Entity<Visit>();
            visit.Property(row => row.Id).HasConversion(id => id.Value, value => new VisitId(value));
            Bind(visit.Property(row => row.Site).HasConversion(site => site.ToString(), text => new Uri(text)), "Id");
        });
        var visit = new Visit(new(4), "secret", new("https://example.org/"));

        database.Add(visit, visit with { Id = new(5) });
        await database.ReplaceKeys();

        Assert.Equal(visit, database.Read(db => db.Find<Visit>(visit.Id)));
        Assert.Equal([visit.Site, visit.Site], database.Read(db => db.Set<Visit>().Select(row => row.Site).ToList()));
    }

    [Fact]
    public void Change_tracking_proxies()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Animal>());
        using var db = database.Open(model => model.Entity<Animal>(), configure: options => options.UseChangeTrackingProxies());
        db.Add(db.CreateProxy<Animal>(animal => animal.Chip = "a"));
        db.SaveChanges();
        db.ChangeTracker.Clear();

        db.Set<Animal>().Single().Chip += "b";
        db.SaveChanges();

        Assert.Equal("ab", database.Read(other => other.Set<Animal>().Single().Chip));
    }

    [SkippableTheory, Providers]
    public void An_update_never_seals_for_a_key_that_the_row_does_not_have(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            var animal = model.Entity<Animal>();
            animal.HasAlternateKey(row => row.Tag);
            animal.Property(row => row.Tag).HasMaxLength(20);
            _ = provider == Provider.Sqlite ? animal.Property(row => row.Tag).UseCollation("NOCASE") : null;
            Bind(animal.Property(row => row.Name), "Tag");
        });
        database.Add(
            new Animal
            {
                Id = 1,
                Tag = "rex",
                Name = "a",
            }
        );
        void Rename(string tag) => database.Change(db => db.Attach(new Animal { Id = 1, Tag = tag }).Entity.Name = "b");

        Assert.All(["other", "REX"], tag => Assert.Contains("tied to Tag", Assert.Throws<EncryptionException>(() => Rename(tag)).Message));
        Rename("rex");
        database.Change(db =>
        {
            db.Remove(db.Set<Animal>().Single());
            db.Add(
                new Animal
                {
                    Id = 1,
                    Tag = "max",
                    Name = "b",
                }
            );
        });

        Assert.Equal("max b", database.Read(db => db.Set<Animal>().Select(row => row.Tag + " " + row.Name).Single()));
    }

    [SkippableTheory, Providers]
    public void A_key_that_its_column_would_cut_is_refused(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            var animal = model.Entity<Animal>();
            animal.HasAlternateKey(row => row.Tag);
            animal.Property(row => row.Tag).HasMaxLength(4);
            Bind(animal.Property(row => row.Name), "Tag");
        });
        void Add(string tag) => database.Add(new Animal { Tag = tag, Name = "a" });

        Add("max ");
        Add("\U0001F408cat");
        var error = Record.Exception(() => Add("rex    "));

        var isCut = provider != Provider.Sqlite;
        Assert.Equal(isCut, error is EncryptionException && error.Message.Contains("4 characters"));
        Assert.Equal(isCut ? "aa" : "aaa", database.Read(db => string.Concat(db.Set<Animal>().Select(row => row.Name))));
    }

    [SkippableTheory, Providers]
    public void Entities_that_share_a_bound_column(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            model.Entity<Front>().ToTable("Both").HasOne(row => row.Back).WithOne().HasForeignKey<Back>(row => row.Id);
            model.Entity<Back>().ToTable("Both");
            foreach (var (type, name) in new[] { typeof(Front), typeof(Back) }.SelectMany(type => new[] { (type, "A"), (type, "B") }))
            {
                model.Entity(type).Property(name).HasColumnName(name);
            }
        });
        static Front Make(string back) =>
            new()
            {
                A = "a",
                B = "b",
                Back = new()
                {
                    A = "a",
                    B = back,
                    Size = 1,
                },
            };

        database.Add(Make("b"));
        Assert.Throws<InvalidOperationException>(() => database.Add(Make("other")));
        using var db = database.Open();
        var front = db.Set<Front>().Include(row => row.Back).Single();
        (front.A, front.B) = ("c", "d");
        db.SaveChanges();

        Assert.Equal("cd", database.Read(other => other.Set<Back>().Select(row => row.A + row.B).Single()));
    }

    [SkippableFact]
    public void Stored_procedures_get_sealed_values()
    {
        using var database = new TestDatabase(Provider.PostgreSql, model =>
        {
            var note = model.Entity<Note>();
            note.UpdateUsingStoredProcedure("change", call => call.HasOriginalValueParameter("Id").HasParameter("Text"));
            Bind(note.Property(row => row.Text), "Id");
        });
        database.Execute(
            "CREATE PROCEDURE change(id int, value text) LANGUAGE sql AS 'UPDATE \"Note\" SET \"Text\" = value WHERE \"Id\" = id'"
        );

        database.Add(new Note { Text = "a" });
        database.Change(db => db.Set<Note>().Single().Text = "b");

        Assert.Equal("b", database.Read(db => db.Set<Note>().Single().Text));
    }

    [Fact]
    public void A_type_for_raw_SQL_reads_by_the_key_that_it_selects()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Animal>());
        database.Add(new Animal { Chip = "a" });

        Assert.Equal("a", database.Read(db => db.Database.SqlQuery<Chipped>($"SELECT Id, Chip FROM Animal").ToList()).Single().Chip);
    }

    private static void Bind(PropertyBuilder property, string key) => property.IsEncrypted(new() { BindTo = key });

    public class Animal
    {
        public virtual int Id { get; set; }

        public virtual string Tag { get; set; }

        public virtual string Name { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public virtual string Chip { get; set; }
    }

    public class Dog : Animal
    {
        public string Owner { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public string Trick { get; set; }
    }

    public record Chipped(long Id, [property: Encrypted(Name = "Animal.Chip", BindTo = "Id")] string Chip)
    {
        public override string ToString() => $"{Id}";
    }

    public readonly record struct VisitId(int Value);

    public record Visit(VisitId Id, [property: Encrypted(BindTo = "Id")] string Reason, Uri Site)
    {
        public override string ToString() => $"{Id}";
    }

    public partial class Front
    {
        public int Id { get; set; }

        public Back Back { get; set; }

        [Encrypted(Name = "A", BindTo = nameof(Id))]
        public string A { get; set; }

        [Encrypted(Name = "B", BindTo = nameof(Id))]
        public partial string B { get; set; }
    }

    public partial class Back
    {
        public int Id { get; set; }

        public int Size { get; set; }

        [Encrypted(Name = "A", BindTo = nameof(Id))]
        public string A { get; set; }

        [Encrypted(Name = "B", BindTo = nameof(Id))]
        public partial string B { get; set; }
    }
}
