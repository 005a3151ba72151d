using System.ComponentModel.DataAnnotations;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.Owners;
using EncryptedFields.EntityFrameworkCore.Tests.SqlServer;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;

namespace EncryptedFields.EntityFrameworkCore.Tests.Constraints;

#nullable disable

public class ConstraintTests
{
    private static readonly Action<ModelBuilder> Shapes = model =>
    {
        model.HasEncryptionConstraints();
        model.Entity<Member>().OwnsOne(member => member.Home);
        model.Entity<Member>().ComplexProperty(member => member.Work);
        model.Entity<Donor>();
        model.Entity<Guest>();
    };

    private static readonly Action<ModelBuilder> Documents = model =>
    {
        model.HasEncryptionConstraints();
        model
            .Entity<Folder>()
            .OwnsOne(folder => folder.Owned, owned => owned.ToJson().OwnsOne(outer => outer.Inner).HasJsonPropertyName("inner"));
        model.Entity<Folder>().ComplexProperty(folder => folder.Complex, complex => complex.ToJson());
    };

    [SkippableTheory, Providers]
    public async Task The_database_takes_what_the_library_writes_and_refuses_the_rest(Provider provider)
    {
        using var payroll = new Payroll(provider, Shapes);
        var data = payroll.Data;
        payroll.Change(db => db.Add(Full()));
        payroll.Change(db => db.Add(new Guest { Name = "", Photo = [] }));
        payroll.Change(db => db.Add(Full()));

        foreach (var column in new[] { "Email", "Name", "Pay", "Home_Line", "Work_Line", "Blood" })
        {
            Refused(data, $"""UPDATE "Member" SET "{column}" = '{new string('x', 60)}' WHERE "Id" = 1""", $"CK_Member_{column}_Encrypted");
        }

        foreach (var text in new[] { "''", "'ef1:short'", """upper("Email")""" })
        {
            Refused(data, $"""UPDATE "Member" SET "Email" = {text} WHERE "Id" = 1""", "CK_Member_Email_Encrypted");
        }

        Refused(data, $"""UPDATE "Member" SET "Photo" = '{new string('x', 60)}' WHERE "Id" = 1""", "CK_Member_Photo_Encrypted");
        Refused(data, """UPDATE "Member" SET "Photo" = substr("Photo", 1, 20) WHERE "Id" = 1""", "CK_Member_Photo_Encrypted");
        Refused(data, """UPDATE "Member" SET "Email" = NULL""", "CK_Member_EmailIndex_Paired");
        foreach (var column in new[] { "EmailIndex", "NameIndex", "PhotoIndex", "PayBucket", "Home_LineIndex", "Work_LineIndex" })
        {
            Refused(data, $"""UPDATE "Member" SET "{column}" = NULL""", $"CK_Member_{column}_Paired");
        }

        // A binary field reads the bytes of the text form too.
        data.Execute($"""UPDATE "Member" SET "Photo" = 'ef1:{new string('A', 60)}' WHERE "Id" = 2""");
        data.Execute("""DELETE FROM "Member" WHERE "Id" = 2""");

        await payroll.Run(db => db.Set<Member>().ExecuteUpdateAsync(set => set.SetProperty(member => member.Email, (string)null)));
        payroll.Change(db => (db.Find<Member>(3).Home, db.Find<Member>(3).Work) = (null, new Street()));
        data.Keyring.Rotate();
        data.Keyring.RotateIndexKey();
        Assert.True((await payroll.Run(db => db.Database.ReencryptAsync())).IsComplete);

        var erasure = await payroll.Erase(KeyOwner.Of("person", 1));
        Assert.Equal((1, 0), (erasure.Sweep.RowsUpdated, erasure.Sweep.FailureCount));
        Assert.Equal([null], data.Execute("""SELECT "NameIndex" FROM "Member" WHERE "Id" = 1 AND "Photo" IS NOT NULL"""));
        Refused(data, """UPDATE "Member" SET "NameIndex" = 'x' WHERE "Id" = 1""", "CK_Member_NameIndex_Paired");
        Refused(data, """UPDATE "Member" SET "PhotoIndex" = 'x' WHERE "Id" = 1""", "CK_Member_PhotoIndex_Paired");
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void Members_of_JSON_columns_are_constrained(Provider provider)
    {
        using var data = new TestDatabase(provider, Documents);
        data.Add(
            new Folder
            {
                Owned = new() { Inner = new() { Line = "a" } },
                Complex = new() { Line = "b" },
            }
        );
        data.Add(new Folder { Owned = new() { Inner = new() } });
        data.Add(new Folder());
        data.Change(db => (db.Find<Folder>(2).Owned.Inner.Line, db.Find<Folder>(2).Complex.Line) = ("c", "d"));
        data.Change(db => (db.Find<Folder>(2).Owned.Inner.Line, db.Find<Folder>(2).Complex.Line) = (null, null));

        void Set(string column, string json, string constraint) =>
            Refused(data, $"""UPDATE "Folder" SET "{column}" = '{json}' WHERE "Id" = 1""", constraint);

        Set("Owned", """{"inner":{"Line":"plain","LineIndex":"x"}}""", "CK_Folder_Owned_inner_Line_Encrypted");
        Set("Owned", """{"inner":{"Line":null,"LineIndex":"x"}}""", "CK_Folder_Owned_inner_LineIndex_Paired");
        Set("Complex", """{"Line":12}""", "CK_Folder_Complex_Line_Encrypted");
        Set("Complex", "{}", "CK_Folder_Complex_LineIndex_Paired");
    }

    [Fact]
    public void A_model_has_them_only_if_it_asks_and_not_for_what_is_adopted_or_excepted()
    {
        static Action<ModelBuilder> Model(Action<ModelBuilder> ask) =>
            model =>
            {
                ask(model);
                model.Entity<Plain>().Property<string>("A").IsEncrypted(new() { Searchable = true });
                model.Entity<Plain>().Property<string>("B").IsEncrypted(new() { Searchable = true, AllowPlaintext = true });
            };
        var asking = Model(model => model.HasEncryptionConstraints());

        Assert.Empty(Names(Model(_ => { })));
        Assert.Equal(["CK_Plain_AIndex_Paired", "CK_Plain_A_Encrypted"], Names(asking));
        Assert.Empty(Names(asking, options => options.UseLegacyFormat("Plain.A", new NoFormat())));
        Assert.Empty(Names(Model(model => model.HasEncryptionConstraints("Plain.A"))));
        Assert.Equal(["CK_Plain_A_Encrypted"], Names(Model(model => model.HasEncryptionConstraints("Plain.AIndex"))));
        Assert.Empty(Names(asking + (model => model.Entity<Plain>().ToTable(table => table.ExcludeFromMigrations()))));
        Assert.Empty(Names(asking + (model => model.Entity<Plain>().ToView("View"))));
        Assert.Contains(
            "leaves out Plain.ABucket, which is no",
            Assert.Throws<FieldConfigurationException>(() => Names(Model(model => model.HasEncryptionConstraints("Plain.ABucket")))).Message
        );
    }

    [Fact]
    public void They_follow_conventions_that_rename_columns_later()
    {
        using var data = new TestDatabase(Provider.Sqlite);
        using var snake = data.Open(Shapes, configure: options => options.UseSnakeCaseNamingConvention());
        Assert.Contains("CK_member_home_line_index_Paired", snake.Database.GenerateCreateScript());

        using var late = new LateContext(data.UseProvider(new DbContextOptionsBuilder()).UseEncryptedFields(data.Keyring).Options);
        Assert.Contains("CHECK (\"late\" IS NULL OR", late.Database.GenerateCreateScript());
    }

    [Fact]
    public void Each_table_of_a_hierarchy_has_its_own_and_what_cannot_have_one_is_warned_of()
    {
        static Action<ModelBuilder> With(Action<EntityTypeBuilder<Plain>> map, params string[] except) =>
            model =>
            {
                model.HasEncryptionConstraints(except).Entity<Plain>().Property<string>("A").IsEncrypted();
                model.Entity<Derived>().Property<string>("B").IsEncrypted();
                map(model.Entity<Plain>());
            };
        static string Warning(Action<ModelBuilder> model) =>
            Assert
                .Throws<InvalidOperationException>(() =>
                    Names(model, options => options.ConfigureWarnings(events => events.Throw(EncryptedFieldsEventId.ConstraintLeftOut)))
                )
                .Message;

        Assert.Equal(["CK_Derived_B_Encrypted", "CK_Plain_A_Encrypted"], Names(With(plain => plain.UseTptMappingStrategy())));
        Assert.Equal(["CK_Derived_A_Encrypted", "CK_Derived_B_Encrypted"], Names(With(plain => plain.UseTpcMappingStrategy())));
        Assert.Contains("Plain.A has no constraint in Plain", Warning(With(plain => plain.UseTpcMappingStrategy())));
        Assert.Contains(
            "Plain.A has no constraint in More",
            Warning(model =>
            {
                model.HasEncryptionConstraints().Entity<Plain>().Property<string>("A").IsEncrypted();
                model.Entity<Plain>().Property<int>("Kept");
                model.Entity<Plain>().SplitToTable("More", table => table.Property("A"));
            })
        );
        Assert.Contains(
            "has an array",
            Warning(model => model.HasEncryptionConstraints().Entity<Shelf>().OwnsMany(shelf => shelf.Streets, many => many.ToJson()))
        );
        Assert.Equal(
            ["CK_Street_LineIndex_Paired", "CK_Street_Line_Encrypted"],
            Names(model => model.HasEncryptionConstraints().Entity<Shelf>().OwnsMany(shelf => shelf.Streets).HasKey("Id"))
        );
    }

    [SkippableFact]
    public void Long_names_stay_distinct()
    {
        using var data = new TestDatabase(Provider.PostgreSql, model =>
        {
            var entity = model.HasEncryptionConstraints().Entity<Plain>().ToTable(new string('é', 31));
            entity.Property<string>("A").IsEncrypted();
            entity.Property<string>("B").IsEncrypted();
        });
        var names = data.Execute("SELECT conname::text FROM pg_constraint WHERE conname LIKE 'CK%'");
        Assert.Equal(2, names.Count);
        Assert.All(names, name => Assert.Matches("^CK_é+_[0-9a-f]{8}$", (string)name));
    }

    [Fact]
    public void SQL_Server_parses_them()
    {
        using var db = OnSqlServer(
            Shapes
                + Documents
                + (
                    model =>
                        model.Entity<Folder>().OwnsOne(folder => folder.Owned).OwnsOne(cover => cover.Inner).HasJsonPropertyName("it's")
                )
        );
        var script = db.Database.GenerateCreateScript();
        Assert.NotEmpty(TransactSql.Parse(script));
        Assert.Contains(
            "[Email] IS NULL OR (SUBSTRING([Email], 1, 4) COLLATE Latin1_General_BIN2 IN ('ef1:') AND LEN([Email]) >= 54)",
            script
        );
        Assert.Contains("SUBSTRING([Photo], 1, 2) IN (0xEFF1)", script);
        Assert.Contains("JSON_VALUE([Complex], N'$.\"Line\"') IS NULL OR", script);
    }

    [Fact]
    public void The_in_memory_provider_passes_them_over()
    {
        var options = TestOptions
            .New()
            .UseInMemoryDatabase(nameof(ConstraintTests))
            .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
            .ConfigureWarnings(events => events.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
            .UseEncryptedFields(Keyring.CreateInMemory());
        using var db = new TestContext(options.Options, model =>
            model.HasEncryptionConstraints().Entity<Plain>().Property<string>("A").IsEncrypted()
        );
        db.Add(new Plain()).Property("A").CurrentValue = "a";
        Assert.Equal(1, db.SaveChanges());
    }

    internal static TestContext OnSqlServer(Action<ModelBuilder> model) =>
        new(
            TestOptions
                .New()
                .UseSqlServer()
                .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
                .ConfigureWarnings(events => events.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
                .UseEncryptedFields(Keyring.CreateInMemory())
                .Options,
            model
        );

    internal static void Refused(TestDatabase data, string sql, string constraint) =>
        Assert.Contains(constraint, Assert.ThrowsAny<DbException>(() => data.Execute(sql)).Message);

    private static string[] Names(Action<ModelBuilder> model, Action<DbContextOptionsBuilder> configure = null)
    {
        using var data = new TestDatabase(Provider.Sqlite);
        using var db = data.Open(model, configure: configure);
        var tables = db.GetService<IDesignTimeModel>().Model.GetRelationalModel().Tables;
        return [.. tables.SelectMany(table => table.CheckConstraints).Select(check => check.Name).Order(StringComparer.Ordinal)];
    }

    private static Donor Full() =>
        new()
        {
            Email = "a",
            Name = "b",
            Photo = [1],
            Pay = 5,
            Blood = "",
            Home = new() { Line = "c" },
            Work = new() { Line = "d" },
        };

    public class Plain
    {
        public int Id { get; set; }
    }

    public class Derived : Plain;

    private sealed class NoFormat : LegacyFormat
    {
        public override string Name => "old";

        public override bool IsAuthenticated => false;

        public override byte[] Decrypt(LegacyValue stored) => throw new NotSupportedException();
    }

    private sealed class LateContext(DbContextOptions options) : DbContext(options), IModelFinalizingConvention
    {
        public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context) =>
            modelBuilder.Metadata.FindEntityType(typeof(Plain)).GetProperty("A").SetColumnName("late");

        protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
            configurationBuilder.Conventions.Add(_ => this);

        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.HasEncryptionConstraints().Entity<Plain>().Property<string>("A").IsEncrypted();
    }
}

public class Member
{
    [KeyOwner("person")]
    public int Id { get; set; }

    [Encrypted(Searchable = true)]
    public string Email { get; set; }

    [Encrypted(KeyPer = "person", Searchable = true, WhenErased = "(erased)")]
    public string Name { get; set; }

    [Encrypted(KeyPer = "person", Searchable = true, Suite = CipherSuite.AesCbcHmac), Required]
    public byte[] Photo { get; set; }

    [Encrypted(BindTo = nameof(Id), Scannable = true, BucketSize = 10)]
    public int? Pay { get; set; }

    public Street Home { get; set; }

    [Required]
    public Street Work { get; set; } = new();
}

public class Donor : Member
{
    [Encrypted(BindTo = nameof(Id)), Required]
    public string Blood { get; set; }
}

public class Guest : Member;

public class Street
{
    [Encrypted(Searchable = true)]
    public string Line { get; set; }
}

public class Folder
{
    public int Id { get; set; }

    public Cover Owned { get; set; }

    [Required]
    public Street Complex { get; set; } = new();
}

public class Cover
{
    public int Pages { get; set; }

    public Street Inner { get; set; }
}

public class Shelf
{
    public int Id { get; set; }

    public List<Street> Streets { get; set; } = [];
}
