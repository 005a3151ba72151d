using EncryptedFields;
using Microsoft.EntityFrameworkCore;

namespace Payroll;

public class Employee
{
    [KeyOwner("person", Within = "tenant")]
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    // No buckets: in a backup they would keep the first letters of a person who has been erased.
    [Encrypted(KeyPer = "person", WhenErased = "(erased)", Scannable = true, IgnoreCase = true)]
    public string Name { get; set; } = "";

    [Encrypted(KeyPer = "person", Searchable = true)]
    public string? Email { get; set; }

    // Buckets keep a range from decrypting every salary. In return the database shows who shares a band of 10,000.
    [Encrypted(KeyPer = "tenant", Scannable = true, BucketSize = 10_000)]
    public decimal? Salary { get; set; }

    public List<Payslip> Payslips { get; set; } = [];
}

public class Payslip
{
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    [KeyOwner("person", Within = "tenant")]
    public int EmployeeId { get; set; }

    [Encrypted(KeyPer = "person")]
    public decimal? Net { get; set; }
}

public class PayrollContext(DbContextOptions<PayrollContext> options) : DbContext(options)
{
    public DbSet<Employee> Employees => Set<Employee>();

    public IQueryable<Employee> Of(int tenant) => Employees.Where(employee => employee.TenantId == tenant);

    protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.HasEncryptionConstraints();
}

public record NewEmployee(string? Name, string? Email, decimal? Salary);

public record NewPayslip(decimal Net);

public record EmployeeSearch(string? Email);
