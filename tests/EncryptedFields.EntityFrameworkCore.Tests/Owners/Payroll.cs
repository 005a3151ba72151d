using Microsoft.Extensions.Time.Testing;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

#nullable disable

/// <summary>Workers of several tenants in one database, a key store beside it, and a clock that all their servers share.</summary>
public sealed class Payroll : IDisposable
{
    public static readonly TimeSpan Lease = TimeSpan.FromMinutes(1);
    public static readonly Action<ModelBuilder> Model = model =>
    {
        model.Entity<Worker>().HasMany(worker => worker.Wages).WithOne(wage => wage.Worker).HasForeignKey(wage => wage.WorkerId);
        model.Entity<Worker>().ComplexProperty(worker => worker.Address).IsRequired();
    };

    private readonly List<OwnerKeys> _servers = [];

    public Payroll(Provider provider, Action<ModelBuilder> model = null, OwnerKeyStore store = null)
    {
        Data = new TestDatabase(provider, model ?? Model);
        Store = new WatchedStore(store ?? OwnerKeyStore.InMemory());
        OwnerKeys.Create(Store, StoreKeyring).Dispose();
        Owners = AddServer();
    }

    public TestDatabase Data { get; }

    public WatchedStore Store { get; }

    public Keyring StoreKeyring { get; } = Keyring.CreateInMemory();

    public FakeTimeProvider Time { get; } = new(DateTimeOffset.UtcNow);

    public Dictionary<KeyOwner, KeyProtector> Protectors { get; } = [];

    public OwnerKeys Owners { get; }

    public static KeyOwner Tenant(int id) => KeyOwner.Of("tenant", id);

    /// <summary>The owner of the worker that <see cref="Hire"/> makes for the same number.</summary>
    public static KeyOwner Person(int number) => KeyOwner.Of("person", number, Tenant(TenantOf(number)));

    public static int TenantOf(int number) => 7 + (number % 2);

    public static Worker Hire(int number) =>
        new()
        {
            TenantId = TenantOf(number),
            Desk = number,
            Name = $"secret name {number}",
            Email = $"secret mail {number}",
            Salary = 1000 + number,
            Address = new() { Street = $"secret street {number}" },
            Wages = [new() { TenantId = TenantOf(number), Net = number }, new() { TenantId = TenantOf(number), Net = -number }],
        };

    public static string Describe(Worker row) =>
        $"{row.Desk}|{row.Name}|{row.Email}|{row.Salary}|{row.Address.Street}|{string.Join(',', row.Wages.Select(wage => wage.Net).Order())}";

    public static string AsHired(int number) => Describe(Hire(number));

    public static string AsErased(int number) => $"{number}|(erased)||{1000 + number}||,";

    public OwnerKeys AddServer(OwnerKeyStore store = null, int cacheSize = 10_000)
    {
        var options = new OwnerKeyOptions
        {
            Lease = Lease,
            TimeProvider = Time,
            ProtectorOf = Protectors.GetValueOrDefault,
            CacheSize = cacheSize,
        };
        _servers.Add(OwnerKeys.Open(store ?? Store, StoreKeyring, options));
        return _servers[^1];
    }

    public TestContext Open(OwnerKeys server = null, Action<ModelBuilder> model = null, Action<DbContextOptionsBuilder> configure = null) =>
        Data.Open(model, configure: options =>
        {
            options.UseOwnerKeys(server ?? Owners);
            configure?.Invoke(options);
        });

    /// <summary>Hires workers one by one, so that their generated ids are their numbers.</summary>
    public Payroll With(int workers)
    {
        foreach (var number in Enumerable.Range(1, workers))
        {
            Change(db => db.Add(Hire(number)));
        }

        return this;
    }

    public void Change(Action<TestContext> change, OwnerKeys server = null)
    {
        using var db = Open(server);
        change(db);
        db.SaveChanges();
    }

    public async Task<T> Run<T>(Func<TestContext, Task<T>> work, OwnerKeys server = null)
    {
        await using var db = Open(server);
        return await work(db);
    }

    public Task<ErasureResult> Erase(KeyOwner owner) => Run(db => db.Database.EraseAsync(owner));

    public List<string> Stored(OwnerKeys server = null, int? tenant = null)
    {
        using var db = Open(server);
        var workers = db.Set<Worker>().Where(row => tenant == null || row.TenantId == tenant);
        return [.. workers.Include(row => row.Wages).OrderBy(row => row.Desk).AsEnumerable().Select(Describe)];
    }

    public void Backup() => Data.Execute("""CREATE TABLE "W" AS SELECT * FROM "Worker"; CREATE TABLE "P" AS SELECT * FROM "Wage" """);

    public void Restore() =>
        Data.Execute("""DELETE FROM "Worker"; INSERT INTO "Worker" SELECT * FROM "W"; INSERT INTO "Wage" SELECT * FROM "P" """);

    public void Dispose()
    {
        _servers.ForEach(server => server.Dispose());
        Data.Dispose();
    }
}

public class Worker
{
    [KeyOwner("person", Within = "tenant")]
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    public int Desk { get; set; }

    [Encrypted(KeyPer = "person", Searchable = true)]
    public string Email { get; set; }

    [Encrypted(KeyPer = "person", WhenErased = "(erased)")]
    public string Name { get; set; }

    [Encrypted(KeyPer = "tenant", BindTo = nameof(Id))]
    public int? Salary { get; set; }

    public Address Address { get; set; } = new();

    public List<Wage> Wages { get; set; } = [];
}

public class Address
{
    [Encrypted(KeyPer = "person")]
    public string Street { get; set; }
}

public class Wage
{
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    [KeyOwner("person", Within = "tenant")]
    public int WorkerId { get; set; }

    public Worker Worker { get; set; }

    [Encrypted(KeyPer = "person")]
    public int? Net { get; set; }
}
