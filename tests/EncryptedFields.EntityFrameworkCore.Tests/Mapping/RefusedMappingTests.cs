using System.Text.Json;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class RefusedMappingTests
{
    private static readonly Dictionary<string, (string Member, Action<ModelBuilder> Model)> Cases = new()
    {
        ["part of a key"] = ("Row.Text", model => model.Entity<Row>().HasAlternateKey(row => row.Text)),
        ["foreign key"] = ("Row.Number", model => model.Entity<Row>().HasOne<Row>().WithMany().HasForeignKey(row => row.Number)),
        ["concurrency token"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).IsConcurrencyToken()),
        ["discriminator"] = ("Row.Text", model => model.Entity<Row>().HasDiscriminator(row => row.Text).HasValue("a")),
        ["HasDefaultValue "] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).HasDefaultValue("a")),
        ["HasDefaultValueSql"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).HasDefaultValueSql("'a'")),
        ["HasComputedColumnSql"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).HasComputedColumnSql("'a'")),
        ["HasData"] = ("Row.Text", model => model.Entity<Row>().HasData(new Row { Id = 1, Text = "a" })),
        ["UseSeeding"] = ("Row.Text", model => model.Entity<Row>().HasData(new { Id = 1, Text = "a" })),
        ["HasColumnType says"] = ("Row.Number", model => model.Entity<Row>().Property(row => row.Number).HasColumnType("integer")),
        ["may not fit"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).HasColumnType("varchar(50)")),
        ["IsFixedLength"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).IsFixedLength()),
        ["has a database index"] = ("Row.Text", model => model.Entity<Row>().HasIndex(row => row.Text).IsUnique()),
        ["one place"] = ("Row.Text", model => model.Entity<Row>().Property(row => row.Text).IsEncrypted(new() { Compress = true })),
        ["Deterministic"] = ("Row.Plain", model =>
            model.Entity<Row>().Property(row => row.Plain).IsEncrypted(new() { Deterministic = true, Compress = true })
        ),
        ["is not a key"] = ("Ledger.", model => model.Entity<BindingTests.Ledger>().Ignore(row => row.Part).HasKey(row => row.Tenant)),
        ["pads"] = ("Ledger.", BindToPaddedKey),
        ["same default name"] = ("Row.Text", MapTwoTypesOfOneName),
        ["shares the column"] = ("Dog.Trick", ShareAColumn),
        ["its column belongs to"] = ("Overriding.Plain", model => model.Entity<Overriding>().HasBaseType<Row>()),
        ["owned type"] = ("Holder.Part", model => model.Entity<Holder>().OwnsOne(holder => holder.Part)),
        ["one plain value"] = ("Row.Text", model =>
            model
                .Entity<Serialized>()
                .Property(row => row.Rows)
                .HasConversion(
                    rows => JsonSerializer.Serialize(rows, JsonSerializerOptions.Default),
                    json => JsonSerializer.Deserialize<List<Row>>(json, JsonSerializerOptions.Default)
                )
        ),
        ["not a column"] = ("FieldBacked.Text", model => model.Entity<FieldBacked>().Property("_stored")),
        ["complex collection"] = ("House.Number", model =>
            model.Entity<ShapeTests.Landlord>().Ignore(row => row.Rented).ComplexCollection(row => row.Owned, owned => owned.ToJson())
        ),
    };

    public static TheoryData<string> Causes => [.. Cases.Keys];

    [Theory, MemberData(nameof(Causes))]
    public void A_mapping_that_cannot_work_is_refused_by_name(string cause)
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(Cases[cause].Model);

        var message = Assert.Throws<FieldConfigurationException>(() => db.Model).Message;

        Assert.Contains(cause, message);
        Assert.Contains(Cases[cause].Member, message);
    }

    [Fact]
    public void Near_misses_are_accepted()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            model.Entity<Row>().Property(row => row.Text).HasMaxLength(10).HasColumnType("varchar(200)");
            model.Entity<Row>().Property(row => row.Number).HasPrecision(5).IsEncrypted();
            model.Entity<Row>().HasData(new Row { Id = 1, Plain = "seeded" });
            model.Entity<Elsewhere.Row>().Ignore(row => row.Text).ToTable("Other");
        });
        database.Add(new Row { Text = "secret", Number = 1 });

        Assert.Equal([null, "secret"], database.Read(db => db.Set<Row>().OrderBy(row => row.Id).Select(row => row.Text).ToList()));
    }

    private static void BindToPaddedKey(ModelBuilder model)
    {
        model.Entity<BindingTests.Ledger>().Ignore(row => row.Part).HasKey(row => new { row.Tenant, row.Number });
        model.Entity<BindingTests.Ledger>().Property(row => row.Tenant).HasColumnType("char(9)");
    }

    private static void MapTwoTypesOfOneName(ModelBuilder model)
    {
        model.Entity<Row>();
        model.Entity<Elsewhere.Row>().ToTable("Other");
    }

    private static void ShareAColumn(ModelBuilder model)
    {
        model.Entity<Animal>();
        model.Entity<Dog>().Property(dog => dog.Trick).HasColumnName("Shared");
        model.Entity<Cat>().Property<string>("Toy").HasColumnName("Shared");
    }

    public class Row
    {
        public int Id { get; set; }

        public virtual string? Plain { get; set; }

        [Encrypted]
        public string? Text { get; set; }

        [Encrypted]
        public int? Number { get; set; }
    }

    public class Overriding : Row
    {
        [Encrypted]
        public override string? Plain { get; set; }
    }

    public class Holder
    {
        public int Id { get; set; }

        [Encrypted]
        public BindingTests.Part? Part { get; set; }
    }

    public class Serialized
    {
        public int Id { get; set; }

        public List<Row> Rows { get; set; } = [];
    }

    public class FieldBacked
    {
        private readonly string _stored = "";

        public int Id { get; set; }

        [Encrypted]
        public string Text => _stored;
    }

    public static class Elsewhere
    {
        public class Row
        {
            public int Id { get; set; }

            [Encrypted]
            public string? Text { get; set; }
        }
    }
}
