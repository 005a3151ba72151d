namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

/// <summary>Ordinary classes with identity keys, whose values are all bound. Each text starts with "secret".</summary>
public static class Staff
{
    public static readonly Action<ModelBuilder> Model = model =>
    {
        var employee = model.Entity<Employee>();
        employee.ComplexProperty(row => row.Bank).IsRequired(false);
        employee.OwnsOne(row => row.Home);
        employee.HasIndex(row => row.Ssn).IsUnique();
        employee.HasMany(row => row.Payslips).WithOne(row => row.Employee).HasForeignKey(row => row.EmployeeId);
    };

    public static Employee Hire(int number) =>
        new()
        {
            Name = $"name {number}",
            Ssn = $"secret ssn {number}",
            Salary = 1000 + number,
            Photo = [(byte)number],
            Tags = [$"secret tag {number}"],
            Bank = number % 2 == 0 ? null : new() { Iban = $"secret iban {number}", Branch = "north" },
            Home = new() { Street = $"secret street {number}" },
            Payslips = [new() { Net = number }, new() { Net = -number }],
        };

    public static string Describe(Employee row) =>
        $"{row.Name}|{row.Ssn}|{row.Salary}|{row.Photo[0]}|{string.Join(',', row.Tags)}|{row.Bank?.Iban}|{row.Home.Street}|"
        + string.Join(',', row.Payslips.Select(slip => slip.Net).Order());

    public static List<string> Stored(TestDatabase database) =>
        database.Read(db => db.Set<Employee>().Include(row => row.Payslips).AsEnumerable().Select(Describe).Order().ToList());
}

public class Employee
{
    public int Id { get; set; }

    public string Name { get; set; }

    [Encrypted(BindTo = nameof(Id), Searchable = true)]
    public string Ssn { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public int Salary { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public byte[] Photo { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public List<string> Tags { get; set; } = [];

    public Bank Bank { get; set; }

    public Home Home { get; set; }

    public List<Payslip> Payslips { get; set; } = [];
}

public class Bank
{
    public required string Branch { get; set; }

    [Encrypted(BindTo = "Id")]
    public string Iban { get; set; }

    public int Floor { get; set; }
}

public class Home
{
    [Encrypted(BindTo = "Id", Searchable = true)]
    public string Street { get; set; }
}

public class Payslip
{
    public long Id { get; set; }

    public int EmployeeId { get; set; }

    [System.Text.Json.Serialization.JsonIgnore]
    public Employee Employee { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public int? Net { get; set; }
}
