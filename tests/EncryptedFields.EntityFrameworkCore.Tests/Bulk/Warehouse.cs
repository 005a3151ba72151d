using System.Collections.Concurrent;
using EncryptedFields.EntityFrameworkCore.Tests.Owners;

namespace EncryptedFields.EntityFrameworkCore.Tests.Bulk;

#nullable disable

/// <summary>One database of each kind, with a key store, that the tests of a class share.</summary>
public sealed class Warehouse : IDisposable
{
    private static readonly Action<ModelBuilder> WithoutJson = Map;
    private static readonly Action<ModelBuilder> WithJson = model =>
    {
        Map(model);
        var folder = model.Entity<Folder>();
        folder.OwnsMany(row => row.Sheets).ToJson().OwnsOne(sheet => sheet.Stamp);
        folder.ComplexProperty(row => row.Cover, cover => cover.ToJson());
    };

    private readonly ConcurrentDictionary<Provider, Payroll> _databases = new();

    /// <summary>The database, emptied and with a new keyring.</summary>
    public Payroll Fresh(Provider provider)
    {
        var site = _databases.GetOrAdd(provider, _ => new Payroll(provider, provider == Provider.MariaDb ? WithoutJson : WithJson));
        string[] tables = ["Wage", "Worker", "Parcel", "Contact", "Member"];
        site.Data.Execute(string.Concat(tables.Select(table => $"""DELETE FROM "{table}";""")));
        site.Data.Keyring = Keyring.CreateInMemory();
        return site;
    }

    public static TestContext Open(Payroll site) =>
        site.Open(configure: options =>
        {
            if (site.Data.Provider == Provider.MariaDb)
            {
                TestDatabase.Use(Provider.MariaDb, site.Data.ConnectionString + ";AllowLoadLocalInfile=true", options);
            }
        });

    public void Dispose()
    {
        foreach (var site in _databases.Values)
        {
            site.Dispose();
        }
    }

    private static void Map(ModelBuilder model)
    {
        Payroll.Model(model);
        var parcel = model.Entity<Parcel>();
        parcel.ComplexProperty(row => row.From).IsRequired();
        parcel.OwnsOne(row => row.To).Property(to => to.Town).IsRequired();
        parcel.Property(row => row.Size).HasConversion<string>();
        parcel.Property(row => row.Link).HasConversion(link => link.ToString(), text => new Uri(text));
        parcel.Property(row => row.Priority).HasDefaultValue(3);
        parcel.Property(row => row.Sender).HasMaxLength(30);
        parcel.Property(row => row.Label).HasMaxLength(10);
        parcel.Property(row => row.Price).HasPrecision(10, 2);
        parcel.HasOne(row => row.Contact).WithMany();
        model.Entity<Crate>();
        model.Entity<Contact>().HasIndex(row => row.Email).IsUnique();
        model.Entity<Contact>().HasIndex(row => row.Passport).IsUnique();
        model.Entity<Contact>().Property(row => row.Passport).HasMaxLength(30);
        model.Entity<Member>().HasIndex(row => row.Email).IsUnique();
    }
}

public enum ParcelSize
{
    Small,
    Large,
}

public partial class Parcel
{
    public Guid Id { get; set; }

    public string Label { get; set; }

    public ParcelSize Size { get; set; }

    public DayOfWeek Day { get; set; }

    public int Priority { get; set; }

    public decimal Price { get; set; }

    public DateOnly Sent { get; set; }

    public bool IsPaid { get; set; }

    public Contact Contact { get; set; }

    [Encrypted(Searchable = true, IgnoreCase = true)]
    public string Sender { get; set; }

    [Encrypted(Scannable = true, BucketSize = 100)]
    public int? Worth { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public List<string> Contents { get; set; }

    [Encrypted(BindTo = nameof(Id), Searchable = true)]
    public partial string Code { get; set; }

    [Encrypted]
    public Uri Link { get; set; }

    public Origin From { get; set; } = new();

    public Destination To { get; set; }
}

public class Crate : Parcel
{
    [Encrypted(Deterministic = true)]
    public string Seal { get; set; }
}

public class Origin
{
    [Encrypted(Searchable = true, BindTo = "Id")]
    public string Street { get; set; }
}

public class Destination
{
    public string Town { get; set; }

    [Encrypted(Searchable = true, BindTo = "Id")]
    public string Street { get; set; }
}

public class Contact
{
    public int Id { get; set; }

    [Encrypted(Searchable = true)]
    public string Email { get; set; }

    [Encrypted]
    public string Name { get; set; }

    [Encrypted(Deterministic = true)]
    public string Passport { get; set; }

    [Encrypted]
    public byte[] Photo { get; set; }
}

public class Member
{
    public int Id { get; set; }

    [Encrypted(Searchable = true)]
    public string Email { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public string Ssn { get; set; }
}

public class Folder
{
    public Guid Id { get; set; }

    public List<Sheet> Sheets { get; set; } = [];

    public Cover Cover { get; set; } = new();
}

public partial class Sheet
{
    public Guid FolderId { get; set; }

    public DayOfWeek Day { get; set; }

    public List<int> Marks { get; set; } = [];

    [Encrypted(Searchable = true)]
    public string Text { get; set; }

    [Encrypted(BindTo = nameof(FolderId))]
    public partial string Pin { get; set; }

    public Stamp Stamp { get; set; }
}

public class Stamp
{
    [Encrypted]
    public byte[] Image { get; set; }
}

public class Cover
{
    public int Year { get; set; }

    [Encrypted(Searchable = true)]
    public string Title { get; set; }
}
