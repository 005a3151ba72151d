using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using static EncryptedFields.EntityFrameworkCore.Tests.Migrations.Models;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

public class ColumnTests
{
    [SkippableTheory, Providers]
    public void A_second_migration_is_empty(Provider provider)
    {
        static void Model(ModelBuilder model)
        {
            model.Entity<Bound>();
            model
                .Entity<Holder>()
                .ComplexProperty(holder => holder.Details)
                .Property(details => details.Text)
                .IsEncrypted(new() { Searchable = true });
            Secret<string>(new() { Searchable = true }, property => property.HasMaxLength(40).IsRequired())(model);
            Secret<decimal>(name: "Pay")(model);
            Secret<byte[]>(name: "Scan")(model);
            Secret<List<string>>(name: "Tags")(model);
            model.Entity<Row>().HasIndex("Value").IsUnique();
        }

        using var project = new Project(provider);
        project.Apply(Model);
        Assert.DoesNotContain("migrationBuilder.", project.Add(Model));
    }

    [Fact]
    public void Dropping_and_adding_need_no_ceremony()
    {
        using var project = new Project();
        project.Add(Secret<string>(new() { Searchable = true }));
        Assert.Contains("DropColumn", project.Add(Bare));
        Assert.Contains("AddColumn", project.Add(Secret<int?>()));
        Assert.Contains("ValueIndex", project.Add(Secret<int?>(new() { Searchable = true, Suite = CipherSuite.AesCbcHmac })));
        Assert.Contains("DropTable", project.Add(model => model.Entity<Renamed>().Property<int>("Pay").IsEncrypted()));
    }

    [SkippableTheory, Providers]
    public void A_required_column_is_stopped_or_reads_as_empty(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Bare);
        project.Insert<Row>(1, "Id");
        Assert.Contains("Add it as nullable", project.Stop(Secret<int>(new() { AllowPlaintext = true })));
        Assert.Contains("Or set AllowPlaintext", project.Stop(Secret<string>(also: property => property.IsRequired())));

        project.Apply(Secret<string>(new() { AllowPlaintext = true }, property => property.IsRequired()));
        Assert.Equal("", project.Read<Row>());
    }

    [SkippableTheory, Providers]
    public void A_required_column_can_be_added_to_an_empty_table(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Bare);
        project.Apply(Project.Acknowledging(project.Stop(Secret<int>()), Secret<int>()));
        project.Insert<Row>(5);
        Assert.Equal(5, project.Read<Row>());
    }

    [SkippableTheory, Providers]
    public void A_column_becomes_required_only_once_it_is_filled(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Secret<int?>());
        project.Insert<Row>(null);
        var stop = project.Stop(Secret<int>());
        Assert.Contains("Row.Value becomes required", stop);

        // Even when acknowledged too early, no null is replaced by something unreadable.
        project.Add(Project.Acknowledging(stop, Secret<int>()));
        using var context = project.Open();
        Assert.ThrowsAny<DbException>(context.Database.Migrate);
        Assert.Equal([null], project.Database.Execute("SELECT \"Value\" FROM \"Row\""));

        using (var old = project.Open(Secret<int?>()))
        {
            old.Set<Row>().ExecuteUpdate(set => set.SetProperty(row => EF.Property<int?>(row, "Value"), 5));
        }

        context.Database.Migrate();
        Assert.Equal(5, project.Read<Row>());
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public void MaxLength_limits_the_plaintext_and_the_column_fits(Provider provider)
    {
        static Action<ModelBuilder> Limited(int length, string type = null) =>
            Secret<string>(also: property => property.HasMaxLength(length).HasColumnType(type));
        var longest = new string('€', 40);
        using var project = new Project(provider);
        project.Apply(Limited(40));
        project.Insert<Row>(longest);
        Assert.Throws<EncryptionException>(() => project.Insert<Row>(new string('x', 41)));

        var stop = project.Stop(Limited(10));
        Assert.Contains("narrows its column", stop);
        project.Apply(Limited(10, stop.Split("HasColumnType(\"")[1].Split('"')[0]));
        project.Apply(Limited(80));
        Assert.Equal(longest, project.Read<Row>());
    }

    [Fact]
    public void A_migration_can_be_reverted()
    {
        using var project = new Project();
        project.Apply(Secret<string>());
        project.Insert<Row>("secret");
        project.Apply(Secret<string>(new() { PreviousNames = ["Row.Value"] }, name: "Other"));

        using var context = project.Open(Secret<string>());
        context.GetService<IMigrator>().Migrate("Step0");
        Assert.Equal("secret", context.Set<Row>().Select(row => EF.Property<string>(row, "Value")).Single());
    }

    [Theory, InlineData(true, true), InlineData(true, false), InlineData(false, true), InlineData(false, false)]
    public async Task Seeding_encrypts_and_can_search(bool migrate, bool async)
    {
        using var project = new Project();
        project.Add(model =>
            model
                .Entity<Holder>()
                .ComplexProperty(holder => holder.Details)
                .Property(details => details.Text)
                .IsEncrypted(new() { Searchable = true })
        );
        for (var run = 0; run < 2; run++)
        {
            await using var context = project.Open(configure: options => options.UseSeeding(Seed).UseAsyncSeeding(SeedAsync));
            var database = context.Database;
            await (
                async
                    ? migrate
                        ? database.MigrateAsync()
                        : database.EnsureCreatedAsync()
                    : Task.Run(
                        migrate
                            ? database.Migrate
                            : () =>
                            {
                                database.EnsureCreated();
                            }
                    )
            );
            Assert.Equal("seeded", (await context.Set<Holder>().AsNoTracking().SingleAsync()).Details.Text);
        }

        static void Seed(DbContext db, bool created)
        {
            if (!db.Set<Holder>().Any(holder => holder.Details.Text == "seeded"))
            {
                db.Add(new Holder { Details = { Text = "seeded" } });
                db.SaveChanges();
            }
        }

        static async Task SeedAsync(DbContext db, bool created, CancellationToken cancellation)
        {
            if (!await db.Set<Holder>().AnyAsync(holder => holder.Details.Text == "seeded", cancellation))
            {
                db.Add(new Holder { Details = { Text = "seeded" } });
                await db.SaveChangesAsync(cancellation);
            }
        }

        Assert.DoesNotContain("seeded", project.Database.Dump("Holder"));
    }
}
