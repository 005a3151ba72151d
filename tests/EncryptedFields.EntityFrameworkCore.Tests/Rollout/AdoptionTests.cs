using System.Text;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

public class AdoptionTests
{
    private static readonly Action<ModelBuilder> Plain = Version(null);
    private static readonly Action<ModelBuilder> Reading = Version(
        new()
        {
            Searchable = true,
            AllowPlaintext = true,
            WritePlaintext = true,
        }
    );
    private static readonly Action<ModelBuilder> Writing = Version(new() { Searchable = true, AllowPlaintext = true });
    private static readonly Action<ModelBuilder> Strict = Version(new() { Searchable = true });

    [SkippableTheory, Providers]
    [Trait("Speed", "Slow")]
    public async Task Each_deployment_works_beside_the_one_before_it_there_and_back(Provider provider)
    {
        using var project = new Project(provider);
        var database = project.Database;
        project.Apply(Plain);
        List<string> emails =
        [
            null,
            "",
            "ef1:",
            "ef1:secret",
            "ef1:" + new string('A', 60),
            "ef2:secret",
            "ef1:secret é 😀",
            "secret@example.com",
        ];
        Insert(database, Plain, [.. emails]);

        project.Apply(Reading);
        SideBySide(Plain, Reading);
        SideBySide(Reading, Writing);
        Assert.Contains("secret", database.Dump("Member"));
        await Reencrypt(database, Writing);
        Assert.DoesNotContain("secret", database.Dump("Member"));
        SideBySide(Writing, Strict);
        database.Sent.Clear();
        SideBySide(Strict, Strict);
        Assert.DoesNotContain(database.Sent, sent => sent.Contains("secret"));

        SideBySide(Strict, Writing);
        SideBySide(Writing, Reading);
        await Reencrypt(database, Reading);
        Assert.Equal(emails, database.Execute("SELECT \"Email\" FROM \"Member\" ORDER BY \"Id\"").Cast<string>());
        SideBySide(Reading, Plain);
        project.Apply(Project.Acknowledging(project.Stop(Plain), Plain));
        SideBySide(Plain, Plain);

        // Each version adds a row and overwrites the other's, and then both must read and find everything.
        void SideBySide(Action<ModelBuilder> older, Action<ModelBuilder> newer)
        {
            foreach (var (adder, changer) in new[] { (older, newer), (newer, older) })
            {
                var (first, second) = ($"secret {emails.Count}", $"secret {emails.Count} changed");
                Insert(database, adder, first + " kept", first);
                using var db = database.Open(changer);
                db.Set<Member>().Single(member => member.Email == first).Email = second;
                db.SaveChanges();
                emails.AddRange([first + " kept", second]);
                Assert.Empty(Find(adder, first));
            }

            foreach (var version in new[] { older, newer })
            {
                using var db = database.Open(version);
                Assert.Equal(emails, db.Set<Member>().OrderBy(member => member.Id).Select(member => member.Email));
                Assert.All(emails, email => Assert.Equal([email], Find(version, email)));
            }
        }

        List<string> Find(Action<ModelBuilder> version, string email)
        {
            using var db = database.Open(version);
            return [.. db.Set<Member>().Where(member => member.Email == email).Select(member => member.Email)];
        }
    }

    [SkippableTheory, Providers]
    public async Task The_runner_reports_a_duplicate_that_got_past_a_save(Provider provider)
    {
        static Action<ModelBuilder> Unique(Action<ModelBuilder> version) =>
            version + (model => model.Entity<Member>().HasIndex(member => member.Email).IsUnique());
        using var project = new Project(provider);
        project.Apply(Unique(Plain));
        Insert(project.Database, Plain, "twice", "once");
        project.Apply(Unique(Writing));
        Insert(project.Database, Writing, "third");
        using (var other = project.Open())
        {
            other.Set<Member>().Where(member => member.Id == 3).ExecuteUpdate(set => set.SetProperty(member => member.Email, "twice"));
        }

        await using var db = project.Open();
        var report = await db.Database.ReencryptAsync();
        var clash = Assert.Single(report.Failures);
        Assert.Equal((ReencryptionFailureKind.Duplicate, "Id=1", "Id=3", 1), (clash.Kind, clash.Key, clash.OtherKey, report.RowsUpdated));
        Assert.Equal(2, db.Set<Member>().Count(member => member.Email == "twice"));
    }

    [Fact]
    public async Task The_runner_gives_every_plaintext_row_to_its_own_keyring()
    {
        using var database = new TestDatabase(Provider.Sqlite, Writing);
        using var otherTenant = Keyring.CreateInMemory();
        Insert(database, Plain, "of another tenant");
        await Reencrypt(database, Writing);

        using var db = database.Open(keyring: otherTenant);
        Assert.Throws<DecryptionException>(() => db.Set<Member>().ToList());
    }

    [Fact]
    public async Task Vacuum_and_a_checkpoint_purge_SQLite_files()
    {
        using var project = new Project();
        var database = project.Database;
        project.Apply(Plain);
        Insert(database, Plain, [.. Enumerable.Range(0, 300).Select(row => $"secret {row} {new string('x', row * 20)}")]);
        project.Apply(Writing);
        await Reencrypt(database, Writing);
        Assert.DoesNotContain("secret", database.Dump("Member"));
        Assert.True(FilesHoldPlaintext());

        database.Execute("VACUUM");
        Assert.Equal([0L], database.Execute("PRAGMA wal_checkpoint(TRUNCATE)"));
        Assert.False(FilesHoldPlaintext());

        bool FilesHoldPlaintext()
        {
            using var connection = database.Connect();
            return Directory
                .GetFiles(Path.GetDirectoryName(connection.DataSource), Path.GetFileName(connection.DataSource) + "*")
                .Any(path =>
                {
                    using var file = new StreamReader(
                        new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite),
                        Encoding.Latin1
                    );
                    return file.ReadToEnd().Contains("secret");
                });
        }
    }

    [SkippableFact]
    public async Task Vacuuming_the_table_and_then_the_statistics_purges_PostgreSQL_files()
    {
        using var project = new Project(Provider.PostgreSql);
        var database = project.Database;
        project.Apply(Plain);
        Insert(database, Plain, [.. Enumerable.Range(0, 50).Select(row => $"zebra {row}")]);
        project.Apply(Writing);
        database.Execute("ANALYZE \"Member\"");
        await Reencrypt(database, Writing);
        Assert.Equal(["\"Member\"", "pg_statistic"], RelationsWithPlaintext());

        await Vacuum("\"Member\"");
        database.Execute("ANALYZE \"Member\"");
        Assert.Contains("pg_statistic", RelationsWithPlaintext());

        await Vacuum("pg_statistic, pg_statistic_ext_data");
        Assert.Empty(RelationsWithPlaintext());

        async Task Vacuum(string tables)
        {
            // A transaction of another test, even in another database, makes the vacuum keep dead rows.
            var now = database.Execute("SELECT pg_current_xact_id()::text")[0];
            while (database.Execute($"SELECT pg_snapshot_xmin(pg_current_snapshot()) > '{now}'") is [false])
            {
                await Task.Delay(20);
            }

            database.Execute($"VACUUM FULL {tables}");
        }

        List<object> RelationsWithPlaintext()
        {
            database.Execute("CHECKPOINT");
            return database.Execute(
                """
                SELECT oid::regclass::text FROM pg_class
                WHERE position('zebra' IN pg_read_binary_file(pg_relation_filepath(oid), 0, 100000000, true)) > 0 ORDER BY relname
                """
            );
        }
    }

    internal static async Task Reencrypt(TestDatabase database, Action<ModelBuilder> version)
    {
        await using var db = database.Open(version);
        var report = await db.Database.ReencryptAsync();
        if (!report.IsComplete)
        {
            throw new InvalidOperationException(string.Join('\n', report.Failures));
        }
    }

    private static Action<ModelBuilder> Version(EncryptedFieldOptions options) =>
        model =>
        {
            var email = model.Entity<Member>().Property(member => member.Email).HasMaxLength(100);
            _ = options is null ? email : email.IsEncrypted(options);
        };

    private static void Insert(TestDatabase database, Action<ModelBuilder> version, params string[] emails)
    {
        using var db = database.Open(version);
        foreach (var email in emails)
        {
            db.Add(new Member { Email = email });
            db.SaveChanges();
        }
    }
}

public class Member
{
    public int Id { get; set; }

    public string? Email { get; set; }
}
