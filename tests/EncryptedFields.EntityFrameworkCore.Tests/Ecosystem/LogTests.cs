using System.Text;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

[Trait("Speed", "Slow")]
public class LogTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, true, true)]
    [InlineData(Provider.Sqlite, true, false)]
    [InlineData(Provider.Sqlite, false, true)]
    [InlineData(Provider.Sqlite, false, false)]
    [InlineData(Provider.PostgreSql, true, false)]
    public void NoMessageHoldsPlaintext(Provider provider, bool encryptionFirst, bool logTo)
    {
        using var database = new TestDatabase(provider, Clinic.WithCustomers);
        using var log = new Log();
        var options = TestOptions.New();
        database
            .UseProvider(encryptionFirst ? options.UseEncryptedFields(database.Keyring) : options)
            .EnableSensitiveDataLogging()
            .EnableDetailedErrors()
            .EnableServiceProviderCaching(false)
            .UseEncryptedFields(database.Keyring);
        _ = logTo ? options.LogTo(line => log.Text.AppendLine(line), LogLevel.Trace) : options.UseLoggerFactory(log);
        using var db = new TestContext(options.Options, Clinic.WithCustomers);
        var (patient, customer, patients) = (Clinic.Fill(new(), "a"), Clinic.NewCustomer(), db.Set<Patient>());

        db.AddRange(patient, customer);
        db.SaveChanges();
        Clinic.Fill(patient, "b");
        (customer.MainCard.CardNumber, customer.Contacts[0].Phone) = ("secret-card-2", "secret-phone-2");
        db.SaveChanges();

        Assert.Single(Clinic.Find(db, "b"));
        Assert.Single(patients.Where(p => p.EmailAddress == "secret-b@example.org" && p.TaxNumber != "secret-\"x\"\n"));
        Assert.Single(patients.Where(p => new[] { "secret-post-b", "secret-y" }.Contains(p.PostCode)));
        Assert.Single(patients.Where(p => EF.Property<string>(p, "PostCode") == "secret-post-b"));
        Assert.True(patients.Select(p => p.PostCode.EndsWith("secret-post-b", StringComparison.Ordinal)).Single());
        Assert.Single(patients.Where(p => p.Ward != "a plain literal"));
        patients.ExecuteUpdate(set => set.SetProperty(p => p.PostCode, "secret-set"));
        patients.ExecuteUpdate(set => set.SetProperty(p => p.PostCode, p => "secret-literal"));

        db.Add(Clinic.Fill(new(), "b"));
        Exception[] errors =
        [
            Assert.Throws<DbUpdateException>(() => db.SaveChanges()),
            Assert.Throws<InvalidOperationException>(() => patients.Where(p => p.PostCode == "secret-1" && p.Ward.IsNormalized()).ToList()),
            Assert.Throws<InvalidOperationException>(() =>
                patients.Where(p => p.PostCode == "secret-2").SkipWhile(p => p.Ward == null).ToList()
            ),
            Assert.Throws<InvalidOperationException>(() =>
                patients.Where(p => p.Ward.IsNormalized()).ExecuteUpdate(set => set.SetProperty(p => p.PostCode, p => "secret-3"))
            ),
        ];

        var text = log.Text + string.Join<Exception>('\n', errors);
        Assert.DoesNotContain(text.Split('\n'), line => line.Contains(Clinic.Secret, StringComparison.Ordinal));
        Assert.All(errors[1..], error => Assert.Contains("could not be translated", error.Message));
        Assert.Contains("from 'ward-a' to 'ward-b'", text);
        Assert.Contains("\"a plain literal\"", text);
        Assert.Contains("p.EmailAddress == ?", text);
        Assert.All(["Patient.EmailAddress", "Patient.TaxNumber", "Card.CardNumber", "Contact.Phone"], name =>
            Assert.Contains($"'{name}' changed", text)
        );
    }

    [Fact]
    public void AuditCodeCanTellWhatIsEncrypted()
    {
        using var database = new TestDatabase(Provider.Sqlite, Clinic.WithCustomers);
        var audit = new Audit();
        using var db = database.Open(configure: options => options.AddInterceptors(audit));
        db.AddRange(Clinic.Fill(new(), "a"), Clinic.NewCustomer());
        db.SaveChanges();

        Assert.Equal(4, audit.Lines.Count(line => line == "hidden"));
        Assert.Contains("ward-a", audit.Lines);
        Assert.Contains("Brand A", audit.Lines);
        Assert.DoesNotContain(Clinic.Secret, string.Concat(audit.Lines));
    }

    private sealed class Audit : SaveChangesInterceptor
    {
        public List<string> Lines { get; } = [];

        public override InterceptionResult<int> SavingChanges(DbContextEventData eventData, InterceptionResult<int> result)
        {
            var properties = eventData
                .Context.ChangeTracker.Entries()
                .SelectMany(entry => entry.Properties.Concat(entry.ComplexProperties.SelectMany(complex => complex.Properties)));
            var values = properties.Select(property => property.Metadata.IsEncrypted() ? "hidden" : $"{property.CurrentValue}");
            Lines.AddRange(values);
            return result;
        }
    }

    /// <summary>Keeps each message with its structured values and its exception.</summary>
    private sealed class Log : ILoggerFactory, ILogger
    {
        public StringBuilder Text { get; } = new();

        public ILogger CreateLogger(string categoryName) => this;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Dispose() => Text.Clear();

        void ILogger.Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception exception,
            Func<TState, Exception, string> formatter
        ) =>
            Text.AppendLine(formatter(state, exception))
                .AppendJoin('\n', state as IEnumerable<KeyValuePair<string, object>> ?? [])
                .Append(exception)
                .AppendLine();
    }
}
