using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>A unique index holds at every step of an adoption, whichever versions of the app write.</summary>
public class UniqueAdoptionTests
{
    private static readonly Action<ModelBuilder> Plain = Version(null);

    [SkippableTheory]
    [InlineData(Provider.PostgreSql, true, null)]
    [InlineData(Provider.Sqlite, true, "Id")]
    [InlineData(Provider.MariaDb, true, null)]
    [InlineData(Provider.MariaDb, false, null)]
    public async Task No_version_inserts_a_duplicate_and_none_is_refused_a_free_value(Provider provider, bool isSearchable, string? bindTo)
    {
        var last = new EncryptedFieldOptions
        {
            Searchable = isSearchable,
            Deterministic = !isSearchable,
            BindTo = bindTo,
        };
        var (reading, writing, strict) = (
            Version(last with { AllowPlaintext = true, WritePlaintext = true }),
            Version(last with { AllowPlaintext = true }),
            Version(last)
        );
        using var database = new TestDatabase(provider, Plain);
        List<string> taken = [];

        Add(Plain, "from before");
        Migrate(database, Plain, reading);
        SideBySide(Plain, reading);
        SideBySide(reading, writing);
        await AdoptionTests.Reencrypt(database, writing);
        SideBySide(writing, strict);
        Migrate(database, writing, strict);
        SideBySide(strict, strict);

        using var db = database.Open(strict);
        Assert.Equal(taken.Order(), db.Set<Member>().AsEnumerable().Select(member => member.Email).Order());
        Assert.True((await db.Database.VerifyEncryptionAsync()).IsComplete);

        void SideBySide(Action<ModelBuilder> older, Action<ModelBuilder> newer)
        {
            foreach (var (adder, changer) in new[] { (older, newer), (newer, older) })
            {
                var (first, second) = ($"value {taken.Count}", $"value {taken.Count} changed");
                Add(adder, first);
                Change(changer, db => db.Set<Member>().Single(member => member.Email == first).Email = second);
                taken[^1] = second;
                Add(adder, first);
                foreach (var duplicate in (string[])[taken[0], taken[taken.Count / 2], first, second])
                {
                    Assert.Throws<DbUpdateException>(() => Add(adder, duplicate));
                    Assert.Throws<DbUpdateException>(() => Add(changer, duplicate));
                }
            }
        }

        void Add(Action<ModelBuilder> version, string email)
        {
            Change(version, db => db.Add(new Member { Email = email }));
            taken.Add(email);
        }

        void Change(Action<ModelBuilder> version, Action<DbContext> change)
        {
            using var db = database.Open(version);
            change(db);
            db.SaveChanges();
        }
    }

    [Fact]
    public void The_first_migration_keeps_the_index_and_the_last_drops_it()
    {
        using var project = new Project();
        project.Add(Plain);

        var first = project.Add(Version(new() { Searchable = true, AllowPlaintext = true }));
        var last = project.Add(Version(new() { Searchable = true }));

        Assert.DoesNotContain("DropIndex", first);
        Assert.Matches("""(?s)CreateIndex\(\s+name: "OneEach_encrypted".*"EmailIndex",\s+unique: true""", first);
        Assert.Matches("""(?s)DropIndex\(\s+name: "OneEach".*RenameIndex\(\s+name: "OneEach_encrypted".*newName: "OneEach"\)""", last);
    }

    [Fact]
    public void A_snapshot_whose_adoption_dropped_the_index_needs_no_migration()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var moved = database.Open(Version(new() { Searchable = true }));
        using var kept = database.Open(Version(new() { Searchable = true, AllowPlaintext = true }));
        var differ = kept.GetService<IMigrationsModelDiffer>();

        Assert.False(differ.HasDifferences(Tables(moved), Tables(kept)));
        Assert.Contains(differ.GetDifferences(Tables(moved), Tables(kept)), operation => operation is CreateIndexOperation);
        Assert.True(differ.HasDifferences(Tables(kept), Tables(moved)));
    }

    [Fact]
    public void Another_spelling_and_a_move_to_another_tenant_meet_their_duplicates()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            var member = model.Entity<Member>();
            member.Property<int>("Tenant");
            member
                .Property(row => row.Email)
                .IsEncrypted(
                    new()
                    {
                        Searchable = true,
                        IgnoreCase = true,
                        AllowPlaintext = true,
                    }
                );
            member.HasIndex("Tenant", "Email").IsUnique();
        });
        void Add(int tenant, string email) =>
            database.Change(db => db.Add(new Member { Email = email }).Property("Tenant").CurrentValue = tenant);
        void Move(int id, int tenant) => database.Change(db => db.Entry(db.Find<Member>(id)).Property("Tenant").CurrentValue = tenant);
        database.Execute("""INSERT INTO "Member" ("Id", "Tenant", "Email") VALUES (1, 1, 'Kim'), (2, 1, 'Lee')""");

        Assert.Throws<DbUpdateException>(() => Add(1, "KIM"));
        Add(2, "lee");
        Assert.Throws<DbUpdateException>(() => Move(2, tenant: 2));
        Move(2, tenant: 3);
        Assert.Throws<DbUpdateException>(() => Move(3, tenant: 3));
    }

    private static IRelationalModel Tables(DbContext db) => db.GetService<IDesignTimeModel>().Model.GetRelationalModel();

    private static void Migrate(TestDatabase database, Action<ModelBuilder> from, Action<ModelBuilder> to)
    {
        using var before = database.Open(from);
        using var after = database.Open(to);
        var operations = after.GetService<IMigrationsModelDiffer>().GetDifferences(Tables(before), Tables(after));
        foreach (var command in after.GetService<IMigrationsSqlGenerator>().Generate(operations, Tables(after).Model))
        {
            after.Database.OpenConnection();
            after.Database.ExecuteSqlRaw(command.CommandText);
        }
    }

    private static Action<ModelBuilder> Version(EncryptedFieldOptions options) =>
        model =>
        {
            var email = model.Entity<Member>().Property(member => member.Email).HasMaxLength(100);
            _ = options is null ? email : email.IsEncrypted(options);
            model.Entity<Member>().HasIndex(member => member.Email, "OneEach").IsUnique();
        };
}
