using EncryptedFields;
using Microsoft.EntityFrameworkCore;

namespace Payroll;

public class Employee
{
    [KeyOwner("person", Within = "tenant")]
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    [Encrypted(KeyPer = "person", WhenErased = "(erased)")]
    public string Name { get; set; } = "";

    [Encrypted(KeyPer = "person", Searchable = true)]
    public string? Email { get; set; }

    [Encrypted(KeyPer = "tenant")]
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
}

public record NewEmployee(string? Name, string? Email, decimal? Salary);

public record NewPayslip(decimal Net);

public record EmployeeSearch(string? Email);
