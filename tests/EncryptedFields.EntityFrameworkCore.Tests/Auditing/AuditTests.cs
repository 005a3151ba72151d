using System.Text.Json;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using static EncryptedFields.EntityFrameworkCore.Tests.Auditing.Ward;

namespace EncryptedFields.EntityFrameworkCore.Tests.Auditing;

public class AuditTests(Ward ward) : IClassFixture<Ward>
{
    private const string AllPatients = "Patient.Diagnosis 1; Patient.Faith 3; Patient.Genome 2; Patient.Ssn 1,2; Patient.Weight 1,2,3";
    private const string FirstPatient = "Patient.Diagnosis 1; Patient.Ssn 1; Patient.Weight 1";
    private const string SecondPatient = "Patient.Genome 2; Patient.Ssn 2; Patient.Weight 2";
    private const string Notes = "Visit.Note [1,1],[1,2]";

    private readonly List<EncryptedRead> _reads = [];

    [SkippableTheory, Providers]
    public async Task Entities_are_reported_once_a_field_with_their_keys(Provider provider)
    {
        await using var db = ward.Open(provider, _reads.Add);
        var patients = db.Set<Patient>().AsNoTracking().OrderBy(p => p.Id);

        Assert.Equal("secret genome", (await patients.ToListAsync())[1].Genome);
        Assert.All(_reads, read => Assert.Equal((db, typeof(Patient)), (read.Context, read.EntityType!.ClrType)));
        Told(AllPatients);
        Assert.Equal(2, patients.Include(p => p.Visits).First().Visits.Count);
        Told($"{FirstPatient}; {Notes}");
        Assert.Equal(2, (await patients.Include(p => p.Visits).AsSplitQuery().FirstAsync()).Visits.Count);
        Told($"{FirstPatient}; {Notes}");
        Assert.Equal(2, db.Set<Patient>().Single(p => p.Ssn == "secret ssn 2").Id);
        Told(SecondPatient);
    }

    [SkippableTheory, Providers]
    public void Projections_are_reported_with_their_keys(Provider provider)
    {
        using var db = ward.Open(provider, _reads.Add);
        var patients = db.Set<Patient>().OrderBy(p => p.Id);

        Assert.Equal(["secret ssn 1", "secret ssn 2", null], patients.Select(p => p.Ssn).ToList());
        Told("Patient.Ssn 1,2");
        Assert.Equal(
            62,
            patients
                .Select(p => new
                {
                    p.Ssn,
                    p.Weight,
                    p.Diagnosis,
                    p.Genome,
                    p.Faith,
                })
                .ToList()[1]
                .Weight
        );
        Told(AllPatients);
        Assert.Equal(24, patients.Select(p => p.Ssn.Length + p.Ssn.ToUpper().Length).Skip(1).First());
        Told("Patient.Ssn 2");
        Assert.Equal(2, patients.Select(p => p.Visits.Select(v => v.Note).ToList()).First().Count);
        Told(Notes);
        Assert.Equal("secret two", patients.Select(p => p.Visits.OrderBy(v => v.Number).Select(v => new { v.Note }).Last()).First().Note);
        Told("Visit.Note [1,2]");
        Assert.Equal([61, 61], db.Set<Visit>().Select(v => v.Patient.Weight).ToList());
        Told("Patient.Weight 1");
    }

    [SkippableTheory, Providers]
    public void Values_apart_from_their_rows_are_counted_without_keys(Provider provider)
    {
        using var db = ward.Open(provider, _reads.Add);

        Assert.Equal(2, db.Set<Visit>().Select(v => v.Note).Distinct().ToList().Count);
        Told("Visit.Note 2 without keys");
        Assert.Equal(2, db.Set<Visit>().GroupBy(v => v.Note).Select(g => new { g.Key, Count = g.Count() }).ToList().Count);
        Told("Visit.Note 2 without keys");
        var last = db.Set<Patient>().OrderBy(p => p.Id).Select(p => p.Visits.OrderBy(v => v.Number).Select(v => v.Note).LastOrDefault());
        Assert.Equal(["secret two", null, null], last.ToList());
        Told("Visit.Note 1 without keys");
    }

    [SkippableTheory, Providers]
    public async Task A_scan_reports_its_candidates_and_then_what_it_loads(Provider provider)
    {
        await using var db = ward.Open(provider, _reads.Add);

        Assert.Equal(186, await db.Set<Patient>().SumAsync(p => p.Weight));
        Told("Patient.Weight 1,2,3");
        Assert.Equal(1, db.Set<Patient>().Single(p => p.Weight < 62).Id);
        Told($"{FirstPatient}; Patient.Weight 1,2,3");
        Assert.Equal(0, db.Set<Patient>().Where(p => p.Weight > 65).ExecuteDelete());
        Told("Patient.Weight 1,2,3");
    }

    [Fact]
    public async Task Reloads_and_explicit_loads_are_reported_and_a_tracked_entity_is_not_again()
    {
        await using var db = ward.Open(Provider.Sqlite, _reads.Add);
        var (first, second) = (db.Find<Patient>(1)!, db.Find<Patient>(2)!);
        _reads.Clear();

        db.Entry(first).Reload();
        Told(FirstPatient);
        await db.Entry(second).GetDatabaseValuesAsync();
        Told(SecondPatient);
        db.Entry(first).Collection(p => p.Visits).Load();
        Told(Notes);
        Assert.Same(first, db.Set<Patient>().Single(p => p.Id == 1));
        Told("");
    }

    [Fact]
    public void Optional_owned_and_complex_objects_count_once()
    {
        using var db = ward.Open(Provider.Sqlite, _reads.Add);
        var charts = db.Set<Chart>().OrderBy(c => c.Id);

        Assert.Equal(["secret street", null], charts.Select(c => c.Home).AsEnumerable().Select(home => home?.Street));
        Told("Home.Street 1");
        Assert.Equal("Oslo", charts.Select(c => c.Home.City).First());
        Told("");
        Assert.Equal("secret phone", charts.AsNoTracking().Select(c => c.Kin).First().Phone);
        Told("Kin.Phone 1");
        Assert.Equal("secret phone", charts.Select(c => new { c.Kin.Phone, c.Home.Street }).First().Phone);
        Told("Home.Street 1; Kin.Phone 1");
        var all = charts.ToList();
        Told("Chart.Hidden 1 without keys; Home.Street 1; Kin.Phone 1");
        db.Entry(all[0]).Reload();
        Told("Home.Street 1");
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public void Members_of_JSON_are_reported(Provider provider)
    {
        using var database = new TestDatabase(provider, WithJson);
        using var db = database.Open(configure: options => options.AuditEncryptedReads(_reads.Add));
        db.Add(
            new Letter
            {
                Id = 7,
                To = new() { Phone = "a" },
                Copies = [new() { Name = "b" }, new() { Name = "c" }],
                From = new() { Street = "d" },
            }
        );
        db.SaveChanges();
        db.ChangeTracker.Clear();
        var letters = db.Set<Letter>().AsNoTracking();

        Assert.Equal("c", db.Set<Letter>().Single().Copies[1].Name);
        Told("Copy.Name 7,7; Home.Street 1 without keys; Kin.Phone 7");
        Assert.Equal("a", letters.Select(l => new { l.To.Phone, l.From.Street }).Single().Phone);
        Told("Home.Street 7; Kin.Phone 7");
        Assert.Equal("a", letters.Select(l => l.To).Single().Phone);
        Told("Kin.Phone 7");
        Assert.Equal(["b", "c"], letters.SelectMany(l => l.Copies).AsEnumerable().Select(copy => copy.Name));
        Told("Copy.Name 7,7");
        Assert.Equal(["b", "c"], letters.SelectMany(l => l.Copies).Select(copy => copy.Name).ToList());
        Told("Copy.Name 2 without keys");
    }

    [Fact]
    public void A_field_that_two_entities_share_has_a_report_for_each()
    {
        using var db = ward.Open(Provider.Sqlite, _reads.Add);

        Assert.Single(db.Set<Nurse>().Join(db.Set<Porter>(), n => n.Id, p => p.Id, (n, p) => new { n, p.Badge }).ToList());
        Assert.Equal([typeof(Nurse), typeof(Porter)], _reads.Select(read => read.EntityType!.ClrType));
        Told("Carer.Badge 1; Carer.Badge 1");
    }

    [Fact]
    public void The_next_user_of_a_pooled_context_is_not_charged_with_a_failed_report()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        var options = TestOptions
            .New<Bank>()
            .UseSqlite(database.ConnectionString)
            .UseEncryptedFields(database.Keyring)
            .AuditEncryptedReads(_ => throw new IOException());
        var pool = new PooledDbContextFactory<Bank>(
            options.ConfigureWarnings(w => w.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning)).Options
        );
        var first = pool.CreateDbContext();
        first.Database.EnsureCreated();
        first.Add(new Account());
        first.SaveChanges();
        first.ChangeTracker.Clear();
        Assert.Throws<IOException>(() => first.Accounts.ToList());
        first.Dispose();

        using var next = pool.CreateDbContext();
        Assert.Same(first, next);
        Assert.Equal(1, next.Accounts.Count());
    }

    [Fact]
    public void Raw_SQL_and_compiled_queries_are_reported_to_their_own_context()
    {
        var compiled = EF.CompileQuery((TestContext db, int id) => db.Set<Sample>().Where(s => s.Id == id).Select(s => s.Level).Single());
        using var other = ward.Open(Provider.Sqlite, _ => { });
        using var db = ward.Open(Provider.Sqlite, _reads.Add);

        Assert.Equal((4, 5), (compiled(other, 4), compiled(db, 5)));
        Told("Sample.Level 5");
        Assert.Equal(6, db.Set<Sample>().FromSql($"SELECT * FROM Sample WHERE Id = 6").AsEnumerable().Single().Level);
        Told("Sample.Level 6");
    }

    [Fact]
    public async Task Each_page_is_reported_before_its_rows_are_given()
    {
        await using var db = ward.Open(Provider.Sqlite, _reads.Add);
        var levels = db.Set<Sample>().OrderBy(s => s.Id).Select(s => s.Level);

        Assert.Equal(Samples, levels.AsEnumerable().Count(level => level <= _reads.Sum(read => read.Count)));
        Assert.Equal([1000, 1000, 100], _reads.Select(read => read.Count));
        _reads.Clear();
        Assert.Equal(Enumerable.Range(1, Samples), await levels.ToListAsync());
        Assert.Equal(Enumerable.Range(1, Samples), _reads.SelectMany(read => read.Keys).Cast<int>());
        Assert.Equal(3, _reads.Count);
    }

    [Fact]
    public async Task An_abandoned_enumeration_is_reported_without_being_disposed()
    {
        await using var db = ward.Open(Provider.Sqlite, _reads.Add);
        var samples = db.Set<Sample>().AsNoTracking();
        using var rows = samples.GetEnumerator();
        await using var asyncRows = samples.AsAsyncEnumerable().GetAsyncEnumerator();

        Assert.True(rows.MoveNext());
        Assert.True(await asyncRows.MoveNextAsync());
        Assert.Equal([1000, 1000], _reads.Select(read => read.Count));
    }

    [Fact]
    public void A_query_that_fails_reports_what_it_read_and_gives_the_rows_before()
    {
        using var db = ward.Open(Provider.Sqlite, _reads.Add);
        using var transaction = db.Database.BeginTransaction();
        db.Database.ExecuteSql($"UPDATE Sample SET Level = x'00' WHERE Id = 3");
        var given = new List<int>();

        Assert.Throws<DecryptionException>(() => given.AddRange(db.Set<Sample>().OrderBy(s => s.Id).Select(s => s.Level)));
        Assert.Equal([1, 2], given);
        Told("Sample.Level 1,2");
        Assert.Throws<InvalidOperationException>(() => db.Set<Sample>().OrderBy(s => s.Id).Single());
        Told("Sample.Level 1,2");
    }

    [Fact]
    public async Task A_handler_that_throws_fails_the_query_before_any_row()
    {
        await using var db = ward.Configured(Provider.Sqlite, options => options.AuditEncryptedReads(async _ =>
            {
                await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                throw new IOException();
            }));
        var patients = db.Set<Patient>().AsNoTracking().OrderBy(p => p.Id);

        Assert.Throws<IOException>(() => patients.AsEnumerable().First());
        Assert.Throws<IOException>(() => patients.First());
        Assert.Throws<IOException>(() => patients.Sum(p => p.Weight));
        await Assert.ThrowsAsync<IOException>(() => patients.ToListAsync());
        await Assert.ThrowsAsync<IOException>(() => patients.FirstAsync());
        await Assert.ThrowsAsync<IOException>(() => db.Set<Patient>().Select(p => p.Ssn).ToListAsync());
        Assert.Equal(3, patients.Count());
    }

    [Fact]
    public void A_failed_report_of_tracked_entities_is_made_before_they_are_given()
    {
        var isDown = true;
        using var db = ward.Open(Provider.Sqlite, read => _reads.Add(isDown ? throw new IOException() : read));

        Assert.Throws<IOException>(() => db.Set<Patient>().ToList());
        Assert.Throws<IOException>(() => db.Set<Patient>().ToList());
        Assert.Throws<IOException>(() => db.Set<Patient>().Single(p => p.Id == 1));
        isDown = false;
        Assert.Equal(3, db.Set<Patient>().ToList().Count);
        Told(AllPatients);
    }

    [Fact]
    public async Task Other_fields_searches_and_rotation_report_nothing()
    {
        await using var db = ward.Open(Provider.Sqlite, _reads.Add);

        Assert.Equal("secret nickname", db.Set<Patient>().Where(p => p.Ssn == "secret ssn 1").Select(p => p.Nickname).Single());
        Assert.Equal(2, db.Set<Patient>().Count(p => p.Ssn != null));
        Assert.NotNull(db.Set<Room>().AsEnumerable().First().Code);
        Assert.Single(db.ChangeTracker.Entries());
        Assert.Contains("Ssn", db.Set<Patient>().ToQueryString());
        db.Set<Visit>().Where(v => v.Number == 1).ExecuteUpdate(set => set.SetProperty(v => v.Note, "secret one"));
        await db.Database.ReencryptAsync();
        Told("");
    }

    [Fact]
    public void An_audited_field_without_a_handler_is_refused()
    {
        using var db = ward.Configured(Provider.Sqlite, _ => { });

        var error = Assert.Throws<FieldConfigurationException>(() => db.Set<Room>().ToList());
        Assert.Matches(@"^\w+\.\w+ has Audit = true.*Call AuditEncryptedReads", error.Message);
        db.Add(new Room());
        Assert.Throws<FieldConfigurationException>(() => db.SaveChanges());
    }

    [Fact]
    public async Task The_example_tells_each_handler()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        var (keyring, trail) = (database.Keyring, new List<string>());
        var options = database.UseProvider(new DbContextOptionsBuilder());
        options
            .UseEncryptedFields(keyring)
            .AuditEncryptedReads(read =>
            {
                var user = ((Bank)read.Context).User;
                trail.Add($"{user} read {read.Field} of {read.Count}: {string.Join(", ", read.Keys)}");
            });
        await using var db = new Bank(options.AuditEncryptedReads(_reads.Add).Options) { User = "teller" };
        await db.Database.EnsureCreatedAsync();
        db.AddRange(new Account { Iban = "a" }, new Account { Iban = "b" });
        await db.SaveChangesAsync();

        Assert.Equal(["a", "b"], await db.Accounts.Select(account => account.Iban).ToListAsync());
        Assert.Equal(["teller read Account.Iban of 2: 1, 2"], trail);
        Told("Account.Iban 1,2");
        Assert.Equal("a", db.Database.SqlQuery<Line>($"SELECT Iban FROM Accounts").AsEnumerable().First().Iban);
        Told("Line.Iban 2 without keys");
    }

    private static string Describe(EncryptedRead read)
    {
        Assert.Equal(read.EntityType is null ? 0 : read.Count, read.Keys.Count);
        var keys = string.Join(',', read.Keys.Select(key => JsonSerializer.Serialize(key)).Order(StringComparer.Ordinal));
        return read.EntityType is null ? $"{read.Field} {read.Count} without keys" : $"{read.Field} {keys}";
    }

    /// <summary>Checks every report since the last check.</summary>
    private void Told(string expected)
    {
        Assert.Equal(expected, string.Join("; ", _reads.Select(Describe).Order(StringComparer.Ordinal)));
        _reads.Clear();
    }

    public class Account
    {
        public int Id { get; set; }

        [Encrypted(Audit = true)]
        public string Iban { get; set; } = "";
    }

    public class Line
    {
        [Encrypted(Audit = true, Name = "Account.Iban")]
        public string Iban { get; set; } = "";
    }

    private sealed class Bank(DbContextOptions options) : DbContext(options)
    {
        public string? User { get; init; }

        public DbSet<Account> Accounts => Set<Account>();
    }
}
