using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;

namespace EncryptedFields.EntityFrameworkCore.Tests.Inventory;

#nullable disable

public partial class ChoiceTests
{
    private static readonly string[] Forgotten =
    [
        "Account.Aliases",
        "Account.Code",
        "Account.Grade",
        "Account.Home.Street",
        "Account.Past.Street",
        "Account.Photo",
        "Account.Shadow",
        "Account.Site",
        "Account.Stamp",
        "Account.Work.Street",
        "Premium.Perk",
        "Summary.Text",
    ];

    [Theory, Providers]
    public void A_model_is_refused_with_every_property_that_lacks_a_choice(Provider provider)
    {
        using var db = Offline.Open(provider, Shapes);

        var message = Assert.Throws<FieldConfigurationException>(() => db.Model).Message;

        Assert.Equal(Forgotten, message.Split("\n  ")[1..]);
        Assert.Contains("[NotEncrypted]", message);
        Assert.Equal(message, Assert.Throws<FieldConfigurationException>(() => db.Set<Account>().ToList()).Message);
    }

    [Fact]
    public async Task The_fluent_twin_makes_the_choice_for_every_shape()
    {
        using var db = Offline.Open(Provider.Sqlite, model =>
        {
            Shapes(model);
            var account = model.Entity<Account>();
            account.PrimitiveCollection(row => row.Aliases).IsNotEncrypted();
            account.Property(row => row.Code).IsNotEncrypted("public").IsNotEncrypted();
            account.Property(row => row.Photo).IsEncrypted();
            account.Property(row => row.Title).IsNotEncrypted("from the model");
            account.OwnsOne(row => row.Home).Property(home => home.Street).IsNotEncrypted();
            account.OwnsMany(row => row.Past).Property(past => past.Street).IsNotEncrypted();
            account.ComplexProperty(row => row.Work).Property(work => work.Street).IsNotEncrypted();
            Array.ForEach(["Grade", "Shadow", "Site", "Stamp"], name => account.Property(name).IsNotEncrypted(" "));
            model.Entity<Premium>().Property(row => row.Perk).IsNotEncrypted();
            model.Entity<Summary>().Property(row => row.Text).IsNotEncrypted();
        });

        var columns = (await db.Database.GetEncryptionInventoryAsync(withKeys: false)).Columns;

        var chosen = columns.Where(column => column.Protection == ColumnProtection.NotEncrypted).ToList();
        Assert.Equal(
            Forgotten.Except(["Account.Photo"]).Concat(["Account.Title", "Account.Inherited"]).Order(),
            chosen.Select(column => column.Property).Order()
        );
        Assert.Equal(["public", "from the base", "from the model"], chosen.Select(column => column.Reason).OfType<string>());
        Assert.Equal(["Street"], chosen.Single(column => column.Column == "Past").JsonPath);
        Assert.Equal("Account.Id", columns.Single(column => column is { Table: "Account", Column: "Id" }).Property);
        Assert.Equal("Account.Bound", columns.Single(column => column.Column == "Bound").Property);
        Assert.DoesNotContain(columns, column => column.Protection == ColumnProtection.Undecided);
    }

    [Fact]
    public void A_property_with_both_choices_is_refused_even_where_none_is_required()
    {
        static string Refusal(Action<ModelBuilder> model)
        {
            using var db = Offline.Open(Provider.Sqlite, model);
            return Assert.Throws<FieldConfigurationException>(() => db.Model).Message;
        }

        Assert.StartsWith("Torn.Value is marked both", Refusal(model => model.Entity<Torn>()));
        Assert.StartsWith("Tied.Value is marked both", Refusal(model => model.Entity<Tied>().Property(row => row.Value).IsNotEncrypted()));
        Assert.StartsWith("Open.Value is marked both", Refusal(model => model.Entity<Open>().Property(row => row.Value).IsEncrypted()));
    }

    [Fact]
    public void A_property_that_the_last_convention_adds_needs_a_choice_too()
    {
        using var db = new LateContext(Offline.Options(Provider.Sqlite).UseEncryptedFields(Offline.NoKeys).Options);

        Assert.EndsWith(":\n  Open.Late", Assert.Throws<FieldConfigurationException>(() => db.Model).Message);
    }

    [Fact]
    public void A_context_that_would_check_nothing_is_refused()
    {
        Action<ModelBuilder> model = builder => builder.RequireEncryptionChoice().Entity<Summary>().HasNoKey();
        using var forgetful = new TestContext(Offline.Options(Provider.Sqlite).Options, model);
        using var deliberate = new TestContext(Offline.Options(Provider.Sqlite).StoreEncryptedFieldsAsPlaintext().Options, model);

        var error = Assert.Throws<FieldConfigurationException>(() => forgetful.Set<Summary>().ToQueryString());

        Assert.Contains("checks nothing without UseEncryptedFields", error.Message);
        Assert.NotNull(deliberate.Model.FindEntityType(typeof(Summary)));
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_choice_needs_no_migration_and_survives_in_a_compiled_model()
    {
        const string Reason = "a \"quoted\"\nreason \\";
        Action<ModelBuilder> before = model => model.Entity<Open>().Property<string>("Extra");
        Action<ModelBuilder> after = model =>
            model.RequireEncryptionChoice().Entity<Open>().Property<string>("Extra").IsNotEncrypted(Reason);
        using var project = new Project();
        project.Add(before);

        using var changed = project.Open(after);
        Assert.False(changed.Database.HasPendingModelChanges());
        Assert.Contains("Open.Extra", project.Stop(before + (model => model.RequireEncryptionChoice())));

        var compiled = project.Optimize(after);
        using var db = project.Database.Open(after, configure: options => options.UseModel(compiled));
        var inventory = await db.Database.GetEncryptionInventoryAsync(withKeys: false);
        Assert.True(inventory.RequiresChoice);
        Assert.Equal([Reason, "Part of a key", "named"], inventory.Columns.Select(column => column.Reason));
    }

    private static void Shapes(ModelBuilder model)
    {
        model.RequireEncryptionChoice();
        var account = model.Entity<Account>();
        account.HasAlternateKey(row => row.Handle);
        account.HasOne<Account>().WithMany().HasForeignKey(row => row.ParentId);
        account.OwnsOne(row => row.Home);
        account.OwnsMany(row => row.Past).ToJson();
        account.ComplexProperty(row => row.Work).IsRequired();
        account.Property<string>("Shadow");
        account.Property(row => row.Code).HasConversion(code => code.Text, text => new Code(text));
        account.Property(row => row.Rank).HasConversion(rank => rank.Number, number => new Rank(number));
        account.Property(row => row.Day).HasConversion<string>();
        model.Entity<Premium>();
        model.Entity<Summary>().HasNoKey().ToView("Summaries");
    }

    public readonly record struct Code(string Text);

    public sealed record Rank(int Number);

    public abstract class Unmapped
    {
        [NotEncrypted("from the base")]
        public virtual string Inherited { get; set; }

        [NotEncrypted]
        public virtual string Reconsidered { get; set; }
    }

    public partial class Account : Unmapped
    {
        public string Id { get; set; }

        public string Handle { get; set; }

        public string ParentId { get; set; }

        [Encrypted(Searchable = true, Scannable = true, BucketSize = 2)]
        public string Email { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string Bound { get; set; }

        [Encrypted(AllowPlaintext = true, PlaintextColumn = "OldNote")]
        public string Note { get; set; }

        [NotEncrypted("from the class")]
        public string Title { get; set; }

        public override string Inherited { get; set; }

        [Encrypted]
        public override string Reconsidered { get; set; }

        [NotMapped]
        public string Scratch { get; set; }

        [Timestamp]
        public byte[] Version { get; set; }

        [ConcurrencyCheck]
        public string Stamp { get; set; }

        public byte[] Photo { get; set; }

        public char? Grade { get; set; }

        public Uri Site { get; set; }

        public Code Code { get; set; }

        public Rank Rank { get; set; }

        public DayOfWeek Day { get; set; }

        public Guid Token { get; set; }

        public DateOnly? Born { get; set; }

        public List<string> Aliases { get; set; }

        public int[] Scores { get; set; }

        public Place Home { get; set; }

        public List<Place> Past { get; set; }

        public Office Work { get; set; }
    }

    public class Premium : Account
    {
        public string Perk { get; set; }
    }

    public class Place
    {
        public string Street { get; set; }
    }

    public class Office
    {
        public string Street { get; set; }

        [Encrypted(Searchable = true)]
        public string Phone { get; set; }
    }

    public class Summary
    {
        public string Text { get; set; }
    }

    public class Torn
    {
        public int Id { get; set; }

        [Encrypted, NotEncrypted]
        public string Value { get; set; }
    }

    public partial class Tied
    {
        public Guid Id { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string Value { get; set; }
    }

    public class Open
    {
        public int Id { get; set; }

        [NotEncrypted(Reason = "named")]
        public string Value { get; set; }
    }

    private sealed class LateContext(DbContextOptions options) : DbContext(options), IModelFinalizingConvention
    {
        public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context) =>
            modelBuilder.Metadata.FindEntityType(typeof(Open)).AddProperty("Late", typeof(string));

        protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
            configurationBuilder.Conventions.Add(_ => this);

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.RequireEncryptionChoice().Entity<Open>();
    }
}
