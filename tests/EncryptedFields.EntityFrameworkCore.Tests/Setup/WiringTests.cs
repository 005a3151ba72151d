using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class WiringTests
{
    private static readonly Func<TestContext, IEnumerable<string>> CompiledNotes = EF.CompileQuery(
        (TestContext db) => db.Set<Patient>().Where(patient => patient.Ward == "A").Select(patient => patient.Notes)
    );

    [SkippableTheory, Providers]
    public void The_call_may_come_before_the_provider(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        using var db = new TestContext(
            database.UseProvider(new DbContextOptionsBuilder().UseEncryptedFields(database.Keyring)).Options,
            Clinic.Model
        );

        Assert.Equal("secret note", db.Set<Patient>().Single(patient => patient.Ward == "A").Notes);
        Assert.Throws<EncryptedQueryException>(() => db.Set<Patient>().OrderBy(patient => patient.Notes).ToList());
    }

    [Fact]
    public void A_forgotten_call_throws_however_often_it_is_tried()
    {
        using var database = Clinic.Filled(Provider.Sqlite);
        using var db = new TestContext(database.UseProvider(new DbContextOptionsBuilder()).Options, model => model.Entity<Visit>());

        Assert.Contains("UseEncryptedFields", Assert.Throws<FieldConfigurationException>(() => db.Add(new Visit())).Message);
        db.Add(new Visit { Finding = "secret" });
        Assert.Contains("Visit.Finding", Assert.Throws<FieldConfigurationException>(() => db.SaveChanges()).Message);
        Assert.Throws<FieldConfigurationException>(() =>
            db.Set<Visit>().ExecuteUpdate(set => set.SetProperty(visit => visit.Finding, "secret"))
        );
        Assert.DoesNotContain("secret", database.Dump("Visit"));
    }

    [Fact]
    public void A_forgotten_call_is_named_for_IsEncrypted()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        var options = database.UseProvider(new DbContextOptionsBuilder()).Options;
        using var fluent = new TestContext(options, model =>
            model.Entity("Bag", bag => bag.HasNoKey().Property<string>("Text").IsEncrypted())
        );

        Assert.Contains("UseEncryptedFields", Assert.Throws<FieldConfigurationException>(() => fluent.Database.EnsureCreated()).Message);
    }

    [Fact]
    public void Plaintext_can_be_asked_for_by_name()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = new SetContext<Visit>(database.UseProvider(new DbContextOptionsBuilder()).StoreEncryptedFieldsAsPlaintext().Options);
        db.Database.EnsureCreated();
        db.Add(new Visit { Finding = "open" });
        db.SaveChanges();

        Assert.Contains("open", database.Dump("Rows"));
    }

    [Fact]
    public void Setups_that_would_skip_our_services_are_refused()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        string Refusal(Action<DbContextOptionsBuilder> configure) =>
            Assert
                .Throws<FieldConfigurationException>(() =>
                    database.Open(model => model.Entity<Visit>(), configure: configure).Set<Visit>().ToList()
                )
                .Message;
        var plainModel = new SetContext<Visit>(
            database.UseProvider(new DbContextOptionsBuilder()).StoreEncryptedFieldsAsPlaintext().Options
        ).Model;
        var internalServices = TestOptions
            .New()
            .UseSqlite("Data Source=:memory:")
            .UseEncryptedFields(database.Keyring)
            .UseInternalServiceProvider(new ServiceCollection().AddEntityFrameworkSqlite().BuildServiceProvider());

        Assert.Contains("ReplaceService<IDatabase", Refusal(options => options.ReplaceService<IDatabase, RelationalDatabase>()));
        Assert.Contains("UseModel", Refusal(options => options.UseModel(plainModel)));
        Assert.Contains(
            "UseInternalServiceProvider",
            Assert.Throws<FieldConfigurationException>(() => new SetContext<Visit>(internalServices.Options).Model).Message
        );
    }

    [Fact]
    public void A_converter_used_outside_a_context_throws() =>
        Assert.Contains(
            "UseEncryptedFields",
            Assert.Throws<FieldConfigurationException>(() => PatientEncryption.WeightConverter.ConvertToProvider(0)).Message
        );

    [Fact]
    public void Hundreds_of_keyrings_share_one_model_and_no_keys()
    {
        using var database = new TestDatabase(Provider.Sqlite, Clinic.Model);
        var keyrings = Enumerable.Range(0, 200).Select(_ => Keyring.CreateInMemory()).ToList();
        var models = keyrings
            .Select(
                (keyring, number) =>
                {
                    using var db = database.Open(keyring: keyring);
                    db.Add(new Patient { Ward = $"{number}", Notes = $"note {number}" });
                    db.SaveChanges();
                    return db.Model;
                }
            )
            .ToList();

        Assert.Single(models.Distinct());
        Parallel.For(0, keyrings.Count, number =>
        {
            using var db = database.Open(keyring: keyrings[number]);
            var (own, other) = ($"{number}", $"{(number + 1) % keyrings.Count}");
            Assert.Equal($"note {number}", db.Set<Patient>().Single(patient => patient.Ward == own).Notes);
            Assert.Equal(
                DecryptionFailure.UnknownKey,
                Assert.Throws<DecryptionException>(() => db.Set<Patient>().Single(patient => patient.Ward == other)).Reason
            );
        });
    }

    [SkippableTheory, Providers]
    public async Task Interleaved_and_compiled_queries_each_use_their_own_keyring(Provider provider)
    {
        using TestDatabase first = Clinic.Filled(provider),
            second = Clinic.Filled(provider);
        await using TestContext one = first.Open(),
            two = second.Open();
        var findings = new List<string>();
        await foreach (var visit in one.Set<Visit>().OrderBy(visit => visit.Id).AsAsyncEnumerable())
        {
            findings.Add(visit.Finding);
            findings.AddRange(await two.Set<Visit>().Where(other => other.Id == visit.Id).Select(other => other.Finding).ToListAsync());
            Assert.Throws<FieldConfigurationException>(() => PatientEncryption.NotesConverter.ConvertToProvider("leak"));
        }

        Assert.Equal(["secret flu", "secret flu", "secret cold", "secret cold"], findings);
        if (provider == Provider.Sqlite)
        {
            Assert.Equal(["secret note", "secret note"], CompiledNotes(one).Concat(CompiledNotes(two)));
        }
    }

    [Fact]
    public void A_pooled_context_asks_for_its_tenants_keyring_only_when_a_value_needs_it()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        var options = new DbContextOptionsBuilder<TenantContext>().UseEncryptedFields(context =>
            context.Tenant ?? throw new InvalidOperationException("No tenant.")
        );
        database.UseProvider(options);
        var pool = new PooledDbContextFactory<TenantContext>(options.Options, poolSize: 1);
        using (var db = pool.CreateDbContext())
        {
            db.Database.EnsureCreated();
            Assert.Empty(db.Visits.ToList());
        }

        Keyring[] tenants = [Keyring.CreateInMemory(), Keyring.CreateInMemory()];
        foreach (var tenant in tenants)
        {
            using var db = pool.CreateDbContext();
            db.Tenant = tenant;
            db.Add(new Visit { Finding = "secret" });
            db.SaveChanges();
        }

        var keys = database
            .Execute("SELECT Finding FROM Visits ORDER BY Id")
            .Select(stored => ValueHeader.TryRead((string)stored, out var header) ? header.KeyId : default);
        Assert.Equal(tenants.Select(tenant => tenant.PrimaryKeyId), keys);
    }

    [Fact]
    public async Task Our_errors_are_not_wrapped_and_old_values_read_after_a_rotation()
    {
        using var database = Clinic.Filled(Provider.Sqlite);
        database.Keyring.Rotate();
        await using var db = database.Open(configure: options => options.EnableDetailedErrors());
        Assert.Equal(2, (await db.Set<Visit>().AsNoTracking().ToListAsync()).Count(visit => visit.Finding.StartsWith("secret")));
        database.Execute("UPDATE Visit SET Finding = 'left in clear'");

        Assert.DoesNotContain("left in clear", Assert.Throws<DecryptionException>(() => db.Set<Visit>().ToList()).ToString());
        await Assert.ThrowsAsync<DecryptionException>(() => db.Set<Visit>().ToListAsync());
        await Assert.ThrowsAsync<DecryptionException>(() => db.Set<Visit>().FirstAsync());
        db.Add(new Patient { Notes = "\ud800" });
        await Assert.ThrowsAsync<EncryptionException>(() => db.SaveChangesAsync());
    }

    [Theory, InlineData(true), InlineData(false)]
    public void The_in_memory_provider_creates_saves_reads_and_deletes(bool encryptionFirst)
    {
        using var keyring = Keyring.CreateInMemory();
        var builder = encryptionFirst ? TestOptions.New().UseEncryptedFields(keyring) : new();
        var options = builder
            .UseInMemoryDatabase(Guid.NewGuid().ToString())
            .UseEncryptedFields(keyring)
            .ConfigureWarnings(warnings =>
                warnings.Ignore(Microsoft.EntityFrameworkCore.Diagnostics.CoreEventId.ManyServiceProvidersCreatedWarning)
            )
            .Options;
        using (var db = new SetContext<Patient>(options))
        {
            Assert.True(db.Database.EnsureCreated());
            db.Add(new Patient { Notes = "note", Ssn = "ssn" });
            db.SaveChanges();
        }

        using var again = new SetContext<Patient>(options);
        Assert.Equal(("note", "ssn"), again.Rows.AsEnumerable().Select(patient => (patient.Notes, patient.Ssn)).Single());
        Assert.True(again.Database.EnsureDeleted());
        Assert.Empty(again.Rows);
    }

    public class SetContext<T>(DbContextOptions options) : DbContext(options)
        where T : class
    {
        public DbSet<T> Rows => Set<T>();
    }

    public class TenantContext(DbContextOptions<TenantContext> options) : DbContext(options)
    {
        public Keyring? Tenant { get; set; }

        public DbSet<Visit> Visits => Set<Visit>();
    }
}
