namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

/// <summary>The examples of the search page.</summary>
public class ScanExampleTests
{
    [Fact]
    public async Task A_page_and_a_total()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        await using var db = new Office(database.UseProvider(new DbContextOptionsBuilder()).UseEncryptedFields(database.Keyring).Options);
        await db.Database.EnsureCreatedAsync();
        db.AddRange(
            Enumerable
                .Range(10, 50)
                .Select(number => new Employee
                {
                    TenantId = 7,
                    LastName = $"Mc{69 - number}",
                    Salary = number * 2000,
                    Department = new(),
                })
        );
        await db.SaveChangesAsync();
        db.ChangeTracker.Clear();

        var page = await db
            .Employees.Where(e => e.TenantId == 7 && e.LastName.StartsWith("mc") && e.Salary > 50_000)
            .OrderBy(e => e.LastName)
            .ThenBy(e => e.Id)
            .Skip(20)
            .Take(20)
            .Include(e => e.Department)
            .ToListAsync();
        var payroll = await db.Employees.WithScanLimit(2_000_000).SumAsync(e => e.Salary);

        Assert.Equal(Enumerable.Range(30, 14).Select(number => $"Mc{number}"), page.Select(e => e.LastName));
        Assert.All(page, e => Assert.NotNull(e.Department));
        Assert.Equal(3_450_000, payroll);
    }

    public class Employee
    {
        public int Id { get; set; }

        public int TenantId { get; set; }

        [Encrypted(Scannable = true)]
        public decimal Salary { get; set; }

        [Encrypted(Scannable = true, IgnoreCase = true, BucketSize = 2)]
        public string LastName { get; set; } = "";

        public Department? Department { get; set; }
    }

    public class Department
    {
        public int Id { get; set; }
    }

    private sealed class Office(DbContextOptions options) : DbContext(options)
    {
        public DbSet<Employee> Employees => Set<Employee>();
    }
}
