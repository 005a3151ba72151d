using System.Collections.ObjectModel;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

public partial class Patient
{
    public virtual Guid Id { get; set; }
    public virtual string Ward { get; set; }

    [Encrypted(Searchable = true)]
    public virtual string EmailAddress { get; set; }

    [Encrypted(Deterministic = true)]
    public virtual string PostCode { get; set; }

    [Encrypted(Searchable = true, BindTo = nameof(Id))]
    public virtual partial string TaxNumber { get; set; }
    public virtual ICollection<Visit> Visits { get; set; } = new ObservableCollection<Visit>();
}

public partial class Visit
{
    public virtual Guid Id { get; set; }
    public virtual Patient Patient { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public virtual partial string Notes { get; set; }
}

public class Customer
{
    public int Id { get; set; }
    public Card MainCard { get; set; }
    public List<Contact> Contacts { get; set; } = [];
}

public class Card
{
    public string Brand { get; set; }

    [Encrypted(Searchable = true)]
    public string CardNumber { get; set; }
}

public class Contact
{
    [Encrypted]
    public string Phone { get; set; }
}

/// <summary>Every encrypted value here starts with "secret-", so one search finds any leak.</summary>
internal static class Clinic
{
    public const string Secret = "secret-";

    public static void Model(ModelBuilder model) => model.Entity<Patient>().HasIndex(patient => patient.EmailAddress).IsUnique();

    public static void WithCustomers(ModelBuilder model)
    {
        Model(model);
        model.Entity<Customer>().ComplexProperty(customer => customer.MainCard);
        model.Entity<Customer>().ComplexCollection(customer => customer.Contacts, contacts => contacts.ToJson());
    }

    public static Customer NewCustomer() =>
        new()
        {
            MainCard = new() { Brand = "Brand A", CardNumber = "secret-card" },
            Contacts = [new() { Phone = "secret-phone" }],
        };

    public static Patient Fill(Patient patient, string tag)
    {
        (patient.Ward, patient.EmailAddress, patient.PostCode, patient.TaxNumber) = (
            $"ward-{tag}",
            $"secret-{tag}@example.org",
            $"secret-post-{tag}",
            $"secret-tax-{tag}"
        );
        return patient;
    }

    public static IQueryable<Patient> Find(DbContext db, string tag)
    {
        var (email, postCode, taxNumber) = ($"secret-{tag}@example.org", $"secret-post-{tag}", $"secret-tax-{tag}");
        return db.Set<Patient>()
            .Where(patient => patient.EmailAddress == email && patient.PostCode == postCode && patient.TaxNumber == taxNumber);
    }

    public static void AssertHolds(Patient patient, string tag) =>
        Assert.Equal(
            ($"secret-{tag}@example.org", $"secret-post-{tag}", $"secret-tax-{tag}"),
            (patient.EmailAddress, patient.PostCode, patient.TaxNumber)
        );
}
