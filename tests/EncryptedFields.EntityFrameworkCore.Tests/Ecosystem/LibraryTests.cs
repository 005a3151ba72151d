namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

public class LibraryTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, true)]
    [InlineData(Provider.Sqlite, false)]
    [InlineData(Provider.PostgreSql, true)]
    [InlineData(Provider.MariaDb, false)]
    public void NamingConventionsNameEveryColumn(Provider provider, bool namingFirst)
    {
        using var database = new TestDatabase(provider);
        var options = database.UseProvider(new DbContextOptionsBuilder());
        _ = namingFirst
            ? options.UseSnakeCaseNamingConvention().UseEncryptedFields(database.Keyring)
            : options.UseEncryptedFields(database.Keyring).UseSnakeCaseNamingConvention();
        using var db = new TestContext(options.EnableServiceProviderCaching(false).Options, model =>
        {
            Clinic.Model(model);
            model.Entity<Customer>().Ignore(customer => customer.Contacts).ComplexProperty(customer => customer.MainCard);
        });
        db.Database.EnsureCreated();
        db.AddRange(Clinic.Fill(new(), "a"), Clinic.Fill(new(), "b"), Clinic.NewCustomer());
        db.SaveChanges();

        var table = db.Model.GetRelationalModel().FindTable("patient", null);
        Assert.Equal(
            ["email_address", "email_address_index", "id", "post_code", "tax_number", "tax_number_index", "ward"],
            table.Columns.Select(column => column.Name).Order(StringComparer.Ordinal)
        );
        Assert.Equal(
            [("ix_patient_email_address_index", true), ("ix_patient_tax_number_index", false)],
            table.Indexes.Select(index => (index.Name, index.IsUnique)).Order()
        );
        Assert.NotNull(db.Model.GetRelationalModel().FindTable("customer", null).FindColumn("main_card_card_number_index"));
        Clinic.AssertHolds(Clinic.Find(db, "a").AsNoTracking().Single(), "a");
        Assert.Equal(1, db.Set<Customer>().Count(customer => customer.MainCard.CardNumber == "secret-card"));
        Assert.DoesNotContain(Clinic.Secret, database.Dump("patient") + database.Dump("customer"));
    }

    [SkippableTheory]
    [Providers]
    public void LazyLoadingProxiesDecrypt(Provider provider)
    {
        using var database = new TestDatabase(provider, Clinic.Model);
        database.Add(Clinic.Fill(new() { Visits = [new() { Notes = "secret-notes" }] }, "a"));
        using var db = database.Open(configure: options => options.UseLazyLoadingProxies());

        var patient = Clinic.Find(db, "a").Single();
        Assert.NotEqual(typeof(Patient), patient.GetType());
        Clinic.AssertHolds(patient, "a");
        Assert.Equal("secret-notes", Assert.Single(patient.Visits).Notes);

        Clinic.Fill(patient, "b");
        db.SaveChanges();
        Clinic.AssertHolds(database.Read(other => Clinic.Find(other, "b").Single()), "b");
        Assert.DoesNotContain(Clinic.Secret, database.Dump("Patient") + database.Dump("Visit"));
    }

    [Fact]
    public void ChangeTrackingProxiesWorkUnlessAFieldIsBound()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(model => model.Entity<Login>(), configure: options => options.UseChangeTrackingProxies());
        db.Database.EnsureCreated();
        db.Add(db.CreateProxy<Login>(login => login.Email = "secret-a"));
        db.SaveChanges();
        db.ChangeTracker.Clear();

        db.Set<Login>().Single(login => login.Email == "secret-a").Email = "secret-b";
        Assert.Equal(1, db.SaveChanges());
        Assert.Equal("secret-b", db.Set<Login>().AsNoTracking().Single(login => login.Email == "secret-b").Email);
        Assert.DoesNotContain(Clinic.Secret, database.Dump("Login"));

        using var bound = database.Open(Clinic.Model, configure: options => options.UseChangeTrackingProxies());
        Assert.Contains("is not virtual", Assert.Throws<InvalidOperationException>(() => bound.Model).Message);
    }

    public class Login
    {
        public virtual int Id { get; set; }

        [Encrypted(Searchable = true)]
        public virtual string Email { get; set; }
    }
}
