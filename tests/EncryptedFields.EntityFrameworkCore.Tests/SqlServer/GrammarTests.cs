using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests.SqlServer;

/// <summary>Brings out the statements that <see cref="StandInTests"/> does not, for the stand-in to parse.</summary>
public sealed class GrammarTests
{
    [Fact]
    public void The_parser_refuses_another_dialect() =>
        Assert.ThrowsAny<Xunit.Sdk.XunitException>(() => TransactSql.Parse("SELECT a FROM t ORDER BY a LIMIT 1"));

    [Fact]
    public async Task Tables_searches_and_their_checks_parse()
    {
        using var server = Empty();
        server.Keyring.Rotate();
        server.Keyring.RotateIndexKey();
        await using var db = server.Open(Ecosystem.Clinic.WithCustomers);
        var patients = db.Set<Ecosystem.Patient>();
        var many = Enumerable.Range(0, 3000).Select(number => $"{number}").ToList();

        Assert.NotEmpty(TransactSql.Parse(db.Database.GenerateCreateScript()));
        Assert.Empty(Ecosystem.Clinic.Find(db, "a"));
        Assert.Empty(patients.Where(patient => many.Contains(patient.EmailAddress) || patient.PostCode != "a"));
        Assert.Empty(patients.GroupBy(patient => patient.PostCode).Select(group => group.Count()));
        Assert.Empty(db.Set<Ecosystem.Customer>().Where(customer => customer.MainCard.CardNumber == "a"));
        Ecosystem.Clinic.Find(db, "a").ExecuteUpdate(set => set.SetProperty(patient => patient.EmailAddress, "b"));
        Ecosystem.Clinic.Find(db, "a").ExecuteDelete();
        await db.Database.GetEncryptionStatusAsync();

        AssertSent(server, "SELECT MIN(", "GROUP BY SUBSTRING(", "OPENJSON(", "SELECT [Contacts]", "UPDATE [p]", "DELETE FROM [p]");
    }

    [Fact]
    public void Scans_parse()
    {
        using var server = Empty();
        using var db = server.Open(Scans.Firm.Model);
        var (clerks, teams) = (db.Set<Scans.Clerk>(), db.Set<Scans.Team>());
        Assert.Empty(clerks.Where(c => c.Name.StartsWith("ab") && c.Slips.Any(s => s.Net > 1)).OrderBy(c => c.Room).ThenBy(c => c.Age));
        Assert.Empty(clerks.Where(c => c.Salary > 1).OrderBy(c => c.Name).Take(5));

        var budget = Scans.TeamEncryption.Budget.Encrypt(server.Keyring, 5);
        server.Running = sql => FindingNothing(sql) + (sql.Contains("[t].[Budget]") ? $"SELECT '{budget}', 1" : "");
        teams.Where(team => team.Budget > 1).ExecuteDelete();

        AssertSent(server, "DENSE_RANK() OVER (ORDER BY ([c].[Room]))", "GROUP BY [c].[SalaryBucket]", "UPDLOCK", "OPENJSON(@scan_key)");
    }

    [Theory]
    [InlineData(FieldStorage.Text)]
    [InlineData(FieldStorage.Binary)]
    public async Task Adoption_parses(FieldStorage storage)
    {
        using var server = Empty();
        await using var db = server.Open(
            ReadinessTests.Model(
                new()
                {
                    Searchable = true,
                    AllowPlaintext = true,
                    Storage = storage,
                }
            )
        );

        Assert.Empty(db.Set<Note>().Where(note => note.Text == "a"));
        await db.Database.GetEncryptionStatusAsync();

        AssertSent(server, "SUBSTRING([Text]", "[n].[TextIndex]");
    }

    [Fact]
    public void Keeping_a_value_unique_under_several_keys_parses()
    {
        using var server = Empty();
        server.Running = sql =>
            FindingNothing(sql) + (sql.StartsWith("SELECT 1 FROM [Patient]", StringComparison.Ordinal) ? "SELECT 1" : "");
        server.Keyring.RotateIndexKey();
        using var db = server.Open(Ecosystem.Clinic.Model);
        db.Add(Ecosystem.Clinic.Fill(new() { Id = Guid.NewGuid() }, "a"));

        db.SaveChanges();

        AssertSent(server, "SELECT 1 FROM [Patient]", "UPDATE [Patient] SET [EmailAddressIndex]", "INSERT INTO [Patient]");
    }

    [Fact]
    public void Looking_for_an_older_form_of_a_unique_value_parses()
    {
        using var server = Empty();
        server.Running = sql => FindingNothing(sql) + (sql.Contains("SELECT MIN(") ? "SELECT NULL, NULL" : "");
        using var db = server.Open(
            ReadinessTests.Model(new() { Searchable = true, IgnoreCase = true })
                + (model => model.Entity<Note>().HasIndex(note => note.Text).IsUnique())
                + (model => model.Entity<Note>().Property(note => note.Id).ValueGeneratedNever())
        );
        db.Add(new Note { Id = 1, Text = "a" });

        db.SaveChanges();

        AssertSent(server, "SELECT (SELECT MIN([TextIndex])");
    }

    [Fact]
    public async Task Keys_of_each_type_a_duplicate_and_a_view_parse()
    {
        using var server = new StandInServer(model =>
        {
            var reading = model.Entity<Reading>();
            reading.HasKey(row => new
            {
                row.Meter,
                row.At,
                row.Site,
                row.Rate,
            });
            reading.HasIndex(row => new { row.Serial, row.Site }).IsUnique();
        });
        await using var direct = server.OpenDirectly();
        direct.Add(
            new Reading
            {
                Meter = Guid.NewGuid(),
                Site = "a",
                Serial = "secret",
            }
        );
        direct.SaveChanges();
        server.Keyring.RotateIndexKey();

        // SQLite would not compare these keys as SQL Server does, so every query finds the one row, and the update is refused.
        server.Running = sql =>
        {
            TransactSql.Parse(sql);
            var isPastTheRow = sql.Contains("t.[Rate] > ") && !sql.Contains("UPDLOCK");
            return sql.Contains("UPDATE [") ? throw TransactSql.Error(2601, 14)
                : sql.Contains("sys.") ? sql
                : $"SELECT Meter, At, Site, Rate, Serial, SerialIndex FROM Reading WHERE {(isPastTheRow ? 0 : 1)} = 1";
        };
        await using var db = server.Open();
        await using var view = server.Open(model => model.Entity<Reading>().HasNoKey().ToView("Odd ] name", "odd schema"));

        Assert.Equal(ReencryptionFailureKind.Duplicate, Assert.Single((await db.Database.ReencryptAsync()).Failures).Kind);
        server.Running = FindingNothing;
        await view.Database.ReencryptAsync();

        AssertSent(server, "AS uniqueidentifier)", "AS datetime2)", "AS decimal(18,2))", "SELECT TOP(1)", "[odd schema].[Odd ]] name]");
    }

    [Fact]
    public async Task The_record_of_rotations_and_the_wait_for_writers_parse()
    {
        using var fleet = new Rollout.Fleet();
        using var keyring = Commits.Soak.OpenKeyring(fleet.Path, fleet.Secret);
        using var server = new StandInServer { Keyring = keyring };
        var hasTable = false;
        server.Running = sql =>
        {
            FindingNothing(sql);
            hasTable |= sql.StartsWith("CREATE TABLE", StringComparison.Ordinal);
            return sql.Contains("OBJECT_ID(@p0, 'U')") ? $"SELECT {(hasTable ? 1 : 0)}, 0"
                : sql.Contains("sys.") ? sql
                : "";
        };
        var old = keyring.PrimaryKeyId;
        keyring.Rotate();
        await using var db = server.Open(ReadinessTests.Model(new()));

        await db.Database.ReencryptAsync();
        await db.Database.RetireKeyAsync(old);

        AssertSent(server, "GRANT SELECT", "INSERT INTO [encrypted_fields_rotations]", "SELECT TOP (1) revision", "INDEX(0)");
    }

    private static StandInServer Empty() => new() { Running = FindingNothing };

    private static string FindingNothing(string sql)
    {
        Assert.NotEmpty(TransactSql.Parse(sql));
        return "";
    }

    private static void AssertSent(StandInServer server, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(server.Sent, sql => sql.Contains(part)));

    public class Reading
    {
        public Guid Meter { get; set; }

        public DateTime At { get; set; }

        public string Site { get; set; }

        public decimal Rate { get; set; }

        [Encrypted(Searchable = true)]
        public string Serial { get; set; }
    }
}
