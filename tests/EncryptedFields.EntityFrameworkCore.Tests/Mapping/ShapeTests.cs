namespace EncryptedFields.EntityFrameworkCore.Tests;

public class ShapeTests
{
    public static TheoryData<Provider, string> Mappings => Combine("owned", "owned table", "owned json", "complex", "complex json");

    public static TheoryData<Provider, string> Hierarchies => Combine("TPH", "TPT", "TPC");

    /// <summary>The MariaDB provider has no JSON mapping of owned types.</summary>
    public static TheoryData<Provider, string> Combine(params string[] shapes)
    {
        var data = new TheoryData<Provider, string>();
        foreach (var provider in Enum.GetValues<Provider>())
        {
            foreach (var shape in shapes.Where(shape => provider != Provider.MariaDb || !shape.EndsWith("json")))
            {
                data.Add(provider, shape);
            }
        }

        return data;
    }

    public static Action<ModelBuilder> Map(string mapping) =>
        model =>
            _ = mapping switch
            {
                "owned" => model.Entity<Person>().OwnsOne(person => person.Home, _ => { }),
                "owned table" => model.Entity<Person>().OwnsOne(person => person.Home, home => home.ToTable("Home")),
                "owned json" => model.Entity<Person>().OwnsOne(person => person.Home, home => home.ToJson()),
                "complex" => model.Entity<Person>().ComplexProperty(person => person.Home, _ => { }),
                _ => model.Entity<Person>().ComplexProperty(person => person.Home, home => home.ToJson()),
            };

    public static Action<ModelBuilder> Inherit(string strategy) =>
        model =>
        {
            var animal = model.Entity<Animal>();
            _ =
                strategy == "TPT" ? animal.UseTptMappingStrategy()
                : strategy == "TPC" ? animal.UseTpcMappingStrategy()
                : animal;
            model.Entity<Cat>();
            model.Entity<Dog>();
        };

    [SkippableTheory, MemberData(nameof(Mappings))]
    public void Members_of_owned_and_complex_types_are_encrypted(Provider provider, string mapping)
    {
        using var database = new TestDatabase(provider, Map(mapping));
        database.Add(
            new Person
            {
                Home = new()
                {
                    City = "Town",
                    Street = "secret 1",
                    Floor = 3,
                    Photo = [1],
                    Keys = ["secret key"],
                },
            }
        );
        using (var db = database.Open())
        {
            var person = db.Set<Person>().Single();
            Assert.Equal(0, db.SaveChanges());
            person.Home.Street = "secret 2";
            db.SaveChanges();
            person.Home.Keys.Add("secret spare");
            db.SaveChanges();
        }

        Assert.Equivalent(
            new Home
            {
                City = "Town",
                Street = "secret 2",
                Floor = 3,
                Photo = [1],
                Keys = ["secret key", "secret spare"],
            },
            database.Read(db => db.Set<Person>().AsNoTracking().Select(person => person.Home).Single())
        );
        var projected = database.Read(db =>
            db.Set<Person>()
                .Where(person => person.Home.Street != null)
                .Select(person => new
                {
                    person.Home.Street.Length,
                    person.Home.Floor,
                    person.Home.Photo,
                })
                .Single()
        );
        Assert.Equal((8, 3, 1), (projected.Length, projected.Floor, projected.Photo[0]));
        Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Person>().Count(person => person.Home.Floor > 1)));
        Assert.DoesNotContain("secret", database.Dump(mapping == "owned table" ? "Home" : "Person") + string.Concat(database.Sent));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "complex")]
    [InlineData(Provider.Sqlite, "complex json")]
    [InlineData(Provider.PostgreSql, "complex json")]
    public void A_complex_value_is_never_compared_whole(Provider provider, string mapping)
    {
        using var database = new TestDatabase(provider, Map(mapping));
        using var db = database.Open();
        var home = new Home();

        Assert.Throws<EncryptedQueryException>(() => db.Set<Person>().Count(person => person.Home == home));
        Assert.Throws<EncryptedQueryException>(() => db.Set<Person>().Select(person => person.Home).Distinct().ToList());
        Assert.Throws<EncryptedQueryException>(() =>
            db.Set<Person>().GroupBy(person => person.Home).Select(group => group.Count()).ToList()
        );
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void Collections_in_JSON_are_encrypted(Provider provider)
    {
        using var database = new TestDatabase(provider, model => model.Entity<Landlord>(entity =>
            {
                entity.OwnsMany(landlord => landlord.Owned, owned => owned.ToJson());
                entity.ComplexCollection(landlord => landlord.Rented, rented => rented.ToJson());
            }));
        database.Add(new Landlord { Owned = [new() { Number = "secret 1" }], Rented = [new() { Number = "secret 2" }] });
        database.Change(db => db.Set<Landlord>().Single().Rented[0].Number = "secret 3");

        var read = database.Read(db => db.Set<Landlord>().Single());
        Assert.Equal(("secret 1", "secret 3"), (read.Owned[0].Number, read.Rented[0].Number));
        Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db => db.Set<Landlord>().Count(landlord => landlord.Rented.Any(flat => flat.Number.Length > 9)))
        );
        Assert.Throws<EncryptionException>(() => database.Change(db => db.Set<Landlord>().Single().Rented[0].Number = new string('x', 21)));
        Assert.DoesNotContain("secret", database.Dump("Landlord"));
    }

    [SkippableTheory, MemberData(nameof(Hierarchies))]
    public void Inherited_and_derived_properties_are_encrypted(Provider provider, string strategy)
    {
        using var database = new TestDatabase(provider, Inherit(strategy));
        database.Add(
            new Cat
            {
                Name = "secret cat",
                Chip = "secret 1",
                Lives = 9,
            },
            new Dog
            {
                Name = "secret dog",
                Chip = "secret 2",
                Trick = "secret sit",
            }
        );

        var animals = database.Read(db => db.Set<Animal>().ToList());
        var (cat, dog) = (animals.OfType<Cat>().Single(), animals.OfType<Dog>().Single());
        Assert.Equal(("secret cat", "secret 1", 9), (cat.Name, cat.Chip, cat.Lives));
        Assert.Equal(("secret dog", "secret 2", "secret sit"), (dog.Name, dog.Chip, dog.Trick));
        Assert.Equal(
            [null, "secret sit"],
            database.Read(db => db.Set<Animal>().Select(animal => (animal as Dog).Trick).AsEnumerable().Order().ToList())
        );
        Assert.Equal(2, database.Read(db => db.Set<Animal>().Distinct().ToList().Count));
        Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Animal>().Count(animal => ((Cat)animal).Lives > 1)));
        Assert.DoesNotContain("secret", string.Concat(database.Sent));
    }

    public class Person
    {
        public int Id { get; set; }

        public Home Home { get; set; } = new();
    }

    public class Home
    {
        public string City { get; set; } = "";

        [Encrypted(Searchable = true)]
        public string? Street { get; set; }

        [Encrypted]
        public int Floor { get; set; }

        [Encrypted]
        public byte[]? Photo { get; set; }

        [Encrypted]
        public List<string> Keys { get; set; } = [];
    }

    public class Landlord
    {
        public int Id { get; set; }

        public List<House> Owned { get; set; } = [];

        public List<Flat> Rented { get; set; } = [];
    }

    public class House
    {
        [Encrypted(Searchable = true)]
        public string? Number { get; set; }
    }

    public class Flat
    {
        [Encrypted, System.ComponentModel.DataAnnotations.MaxLength(20)]
        public string? Number { get; set; }
    }
}

public abstract partial class Animal
{
    public Guid Id { get; set; }

    [Encrypted(Searchable = true)]
    public virtual string Name { get; set; } = "";

    [Encrypted(BindTo = nameof(Id))]
    public partial string? Chip { get; set; }
}

public class Cat : Animal
{
    public override string Name { get; set; } = "";

    [Encrypted(Deterministic = true)]
    public int Lives { get; set; }
}

public class Dog : Animal
{
    [Encrypted(Searchable = true)]
    public string? Trick { get; set; }
}
