using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Storage.Json;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>What the database did for a plain column, and the limits that it sets on an encrypted one.</summary>
public class DatabaseRuleTests
{
    private static readonly EncryptedFieldOptions Searchable = new() { Searchable = true };
    private static readonly EncryptedFieldOptions Deterministic = new() { Deterministic = true };

    [Fact]
    public void A_rule_that_no_longer_holds_is_warned_of_and_a_near_miss_is_not()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        var log = new List<string>();
        using var db = database.Open(Model, configure: options => options.LogTo(log.Add, LogLevel.Warning));

        _ = db.Model;

        Assert.Collection(
            log,
            line => Assert.Matches(@"(?s)CollationIgnored.*Item\.Name .*'NOCASE'", line),
            line => Assert.Matches(@"(?s)PrecisionIgnored.*Item\.Pay ", line),
            line => Assert.Matches(@"(?s)SqlReadsCiphertext.*Item\.Age,", line),
            line => Assert.Matches(@"(?s)SqlReadsCiphertext.*Item\.Vip,", line)
        );

        static void Model(ModelBuilder model)
        {
            var item = model.Entity<Item>().ToTable(table => table.HasCheckConstraint("Adult", "age >= 18"));
            item.Property<int>("Age").HasPrecision(3).IsEncrypted();
            item.Property<decimal>("Pay").HasPrecision(12, 2).IsEncrypted();
            item.Property<bool>("Vip").IsEncrypted();
            item.Property<string>("Name").UseCollation("NOCASE").IsEncrypted(Searchable);
            item.Property<string>("Loose").UseCollation("NOCASE").IsEncrypted(Searchable with { IgnoreCase = true });
            item.Property<string>("Exact").UseCollation("BINARY").IsEncrypted(Searchable);
            item.HasIndex("Name").HasFilter("\"Name\" IS NOT NULL AND \"Vip\" = 1 AND Id <> 'Pay'");
        }
    }

    [Fact]
    public void A_warning_can_be_made_an_error()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(Models.Secret<decimal>(also: value => value.HasPrecision(12, 2)), configure: options =>
            options.ConfigureWarnings(warnings => warnings.Throw(EncryptedFieldsEventId.PrecisionIgnored))
        );

        Assert.Contains("Row.Value", Assert.Throws<InvalidOperationException>(() => db.Model).Message);
    }

    [Fact]
    public void A_JSON_writer_that_would_skip_encryption_is_refused()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(model =>
            model
                .Entity<Migrations.Holder>()
                .OwnsOne(holder => holder.Details)
                .ToJson()
                .Property(details => details.Text)
                .IsEncrypted()
                .Metadata.SetJsonValueReaderWriterType(typeof(JsonStringReaderWriter))
        );

        Assert.Contains("in plaintext", Assert.Throws<FieldConfigurationException>(() => db.Model).Message);
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void A_search_uses_an_index_whose_filter_names_the_encrypted_column(Provider provider)
    {
        const string Filter = "\"Email\" IS NOT NULL";
        using var database = new TestDatabase(provider, model =>
        {
            model.Entity<Item>().Property(item => item.Email).IsEncrypted(Searchable);
            model.Entity<Item>().HasIndex(item => item.Email).IsUnique().HasFilter(Filter);
        });
        database.Add(new Item { Email = "a" }, new Item { Email = "" }, new Item());
        using var db = database.Open();
        var items = db.Set<Item>();

        Assert.Equal(Filter, items.EntityType.GetIndexes().Single().GetFilter());
        Assert.Equal(2, items.Count(item => item.Email != "a"));
        Assert.Equal(1, items.Count(item => item.Email == ""));

        using var command = items.Where(item => item.Email == "a").CreateDbCommand();
        db.Database.OpenConnection();
        var isSqlite = provider == Provider.Sqlite;
        command.CommandText = (isSqlite ? "EXPLAIN QUERY PLAN " : "SET enable_seqscan = off; EXPLAIN ") + command.CommandText;
        using var plan = command.ExecuteReader();
        Assert.True(plan.Read());
        Assert.Contains("IX_Item_EmailIndex", plan.GetString(plan.FieldCount - 1));
    }

    [SkippableTheory, Providers(Provider.MariaDb)]
    public void What_MariaDB_cannot_hold_is_refused_and_the_remedy_works(Provider provider)
    {
        using var database = new TestDatabase(provider);
        string Refusal(Action<ModelBuilder> model) => Assert.Throws<FieldConfigurationException>(() => database.Open(model).Model).Message;
        void Create(Action<ModelBuilder> model)
        {
            using var db = database.Open(model);
            Assert.True(db.Database.EnsureCreated());
            database.Execute("DROP TABLE Item");
        }

        Assert.Contains("HasColumnType(\"longtext\")", Refusal(Wide(5, 1000)));
        Create(
            Wide(
                5,
                1000,
                item => item.Property("Text0").HasColumnType("longtext"),
                item => item.Property("Text1").HasColumnType("longtext")
            )
        );
        Create(Wide(3, 1000));
        Create(Wide(5, 1000, item => item.HasCharSet("latin1")));

        Assert.Contains("Searchable = true", Refusal(Wide(2, 100, item => item.HasIndex("Text0", "Text1"))));
        Create(Wide(2, 100, item => item.HasIndex("Text0", "Text1"), item => item.Property("Text0").IsEncrypted(Searchable)));
        Create(Wide(2, 100, item => item.HasIndex("Text0", "Text1").IsUnique()));
        Create(Wide(1, 200, item => item.HasIndex("Text0")));
    }

    [SkippableTheory, Providers(Provider.MariaDb)]
    public void A_row_is_refused_at_the_very_width_that_MariaDB_refuses(Provider provider)
    {
        using var database = new TestDatabase(provider);
        Action<ModelBuilder> Filled(int size) => Wide(3, 1000, item => item.Property<string>("Rest").HasMaxLength(size));
        using var narrow = database.Open(Filled(1));
        var taken = 3 * narrow.Set<Item>().EntityType.FindProperty("Text0").GetMaxLength().Value;
        var widest = ((65_535 - 4 - 12 - 8 - 1) / 4) - taken;

        using var fitting = database.Open(Filled(widest));
        fitting.Database.EnsureCreated();

        Assert.Throws<FieldConfigurationException>(() => database.Open(Filled(widest + 1)).Model);
        Assert.Throws<MySqlConnector.MySqlException>(() => database.Execute($"ALTER TABLE Item MODIFY Rest varchar({widest + 1})"));
    }

    [Fact]
    public void What_MySQL_and_SQL_Server_cannot_index_is_refused()
    {
        Action<DbContextOptionsBuilder> mySql = options => options.UseMySql(new MySqlServerVersion("8.0"));
        Action<DbContextOptionsBuilder> sqlServer = options => options.UseSqlServer();
        Action<EntityTypeBuilder> indexed = item => item.HasIndex("Text0");

        Assert.Contains("index key", Assert.Throws<FieldConfigurationException>(() => Script(mySql, Wide(1, 200, indexed))).Message);
        Assert.Contains("CREATE INDEX", Script(mySql, Wide(1, 150, indexed)));
        Assert.Contains("SQL Server", Assert.Throws<FieldConfigurationException>(() => Script(sqlServer, Wide(1, 1000, indexed))).Message);
        Assert.Contains("[Text0] nvarchar(max)", Script(sqlServer, Wide(1, 1000)));
        Assert.Contains("CREATE INDEX", Script(sqlServer, Wide(1, 900, indexed)));
        Assert.Contains("nvarchar(450)", Assert.Throws<InvalidOperationException>(() => Script(sqlServer, Wide(1, null, indexed))).Message);
    }

    private static string Script(Action<DbContextOptionsBuilder> provider, Action<ModelBuilder> model)
    {
        var options = TestOptions
            .New()
            .UseEncryptedFields(Keyring.CreateInMemory())
            .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
            .ConfigureWarnings(warnings =>
                warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning).Throw(EncryptedFieldsEventId.ColumnMayBeTooNarrow)
            );
        provider(options);
        using var db = new TestContext(options.Options, model);
        return db.Database.GenerateCreateScript();
    }

    private static Action<ModelBuilder> Wide(int count, int? length, params Action<EntityTypeBuilder>[] more) =>
        model =>
        {
            var item = model.Entity<Item>();
            for (var at = 0; at < count; at++)
            {
                item.Property<string>($"Text{at}").IsEncrypted(Deterministic).Metadata.SetMaxLength(length);
            }

            Array.ForEach(more, configure => configure(item));
        };

    public class Item
    {
        public int Id { get; set; }

        public string? Email { get; set; }
    }
}
