namespace EncryptedFields.EntityFrameworkCore.Tests.Auditing;

#nullable disable

/// <summary>Three patients with an audited value in every place that one can be, and a long table of samples.</summary>
public sealed class Ward : IDisposable
{
    public const int Samples = 2100;

    private readonly Dictionary<Provider, TestDatabase> _databases = [];
    private readonly Keyring _storeKeyring = Keyring.CreateInMemory();
    private readonly OwnerKeys _owners;

    public Ward() => _owners = OwnerKeys.Create(OwnerKeyStore.InMemory(), _storeKeyring);

    public static void Model(ModelBuilder model)
    {
        var patients = model.Entity<Patient>();
        patients.Property(patient => patient.Id).ValueGeneratedNever();
        patients.HasMany(patient => patient.Visits).WithOne(visit => visit.Patient).HasForeignKey(visit => visit.PatientId);
        model.Entity<Visit>().HasKey(visit => new { visit.PatientId, visit.Number });
        model.Entity<Chart>().Property(chart => chart.Id).ValueGeneratedNever();
        model.Entity<Chart>().ComplexProperty(chart => chart.Home);
        model.Entity<Chart>().OwnsOne(chart => chart.Kin);
        model.Entity<Chart>().Property<string>("Hidden").IsEncrypted(new() { Audit = true });
        model.Entity<Sample>();
        model.Entity<Room>();
        model.Entity<Nurse>();
        model.Entity<Porter>();
    }

    public static void WithJson(ModelBuilder model)
    {
        model.Entity<Letter>().OwnsOne(letter => letter.To, to => to.ToJson());
        model.Entity<Letter>().OwnsMany(letter => letter.Copies, copies => copies.ToJson());
        model.Entity<Letter>().ComplexProperty(letter => letter.From, from => from.ToJson());
    }

    public TestDatabase On(Provider provider)
    {
        if (!_databases.TryGetValue(provider, out var database))
        {
            _databases[provider] = database = new TestDatabase(provider, Model);
            using var db = Open(provider, _ => { });
            db.AddRange(Enumerable.Range(1, 3).Select(Admit));
            db.Add(
                new Chart
                {
                    Id = 1,
                    Home = new() { Street = "secret street", City = "Oslo" },
                    Kin = new() { Phone = "secret phone" },
                }
            );
            db.Add(new Chart { Id = 2 }).Property("Hidden").CurrentValue = "secret hidden";
            db.AddRange(new Room { Code = "secret 1" }, new Room { Code = "secret 2" });
            db.AddRange(Enumerable.Range(1, provider == Provider.Sqlite ? Samples : 0).Select(id => new Sample { Id = id, Level = id }));
            db.AddRange(new Nurse { Badge = "secret nurse" }, new Porter { Badge = "secret porter" });
            db.SaveChanges();
        }

        return database;
    }

    public TestContext Open(Provider provider, Action<EncryptedRead> handler) =>
        Configured(provider, options => options.AuditEncryptedReads(handler));

    public TestContext Configured(Provider provider, Action<DbContextOptionsBuilder> configure) =>
        On(provider).Open(configure: options => configure(options.UseOwnerKeys(_owners)));

    public void Dispose()
    {
        _databases.Values.ToList().ForEach(database => database.Dispose());
        _owners.Dispose();
        _storeKeyring.Dispose();
    }

    private static Patient Admit(int id) =>
        new()
        {
            Id = id,
            Ssn = id == 3 ? null : $"secret ssn {id}",
            Weight = 60 + id,
            Diagnosis = id == 1 ? "secret diagnosis" : null,
            Genome = id == 2 ? "secret genome" : null,
            Faith = id == 3 ? "secret faith" : null,
            Nickname = "secret nickname",
            Visits = id == 1 ? [new() { Number = 1, Note = "secret one" }, new() { Number = 2, Note = "secret two" }] : [],
        };
}

public partial class Patient
{
    [KeyOwner("person")]
    public int Id { get; set; }

    [Encrypted(Searchable = true, Audit = true)]
    public string Ssn { get; set; }

    [Encrypted(Audit = true, Scannable = true, BucketSize = 10)]
    public int Weight { get; set; }

    [Encrypted(Audit = true, BindTo = nameof(Id))]
    public string Diagnosis { get; set; }

    [Encrypted(Audit = true, BindTo = nameof(Id))]
    public partial string Genome { get; set; }

    [Encrypted(Audit = true, KeyPer = "person")]
    public string Faith { get; set; }

    [Encrypted]
    public string Nickname { get; set; }

    public List<Visit> Visits { get; set; } = [];
}

public class Visit
{
    public int PatientId { get; set; }

    public int Number { get; set; }

    public Patient Patient { get; set; }

    [Encrypted(Audit = true, Deterministic = true, AllowPlaintext = true)]
    public string Note { get; set; }
}

public class Chart
{
    public int Id { get; set; }

    public Home Home { get; set; }

    public Kin Kin { get; set; }
}

#nullable enable
public class Home
{
    [Encrypted(Audit = true)]
    public string Street { get; set; } = "";

    public string? City { get; set; }
}

public class Kin
{
    [Encrypted(Audit = true)]
    public string Phone { get; set; } = "";
}

#nullable disable
public class Copy
{
    [Encrypted(Audit = true)]
    public string Name { get; set; }
}

public class Letter
{
    public int Id { get; set; }

    public Kin To { get; set; }

    public List<Copy> Copies { get; set; } = [];

    public Home From { get; set; }
}

public class Sample
{
    public int Id { get; set; }

    [Encrypted(Audit = true, Storage = FieldStorage.Binary)]
    public int Level { get; set; }
}

public class Room
{
    public int Id { get; set; }

    [Encrypted]
    public string Code { get; set; }
}

public abstract class Carer
{
    public int Id { get; set; }

    [Encrypted(Audit = true)]
    public string Badge { get; set; }
}

public class Nurse : Carer;

public class Porter : Carer;
