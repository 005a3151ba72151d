namespace EncryptedFields.EntityFrameworkCore.Tests;

public partial class Patient
{
    public Guid Id { get; set; }

    public string Ward { get; set; } = "";

    [Encrypted]
    public string? Notes { get; set; }

    [Encrypted]
    public int Weight { get; set; }

    [Encrypted]
    public bool IsDonor { get; set; }

    [Encrypted]
    public partial string? Nickname { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public partial string? Ssn { get; set; }

    public Guid? DoctorId { get; set; }

    public Doctor? Doctor { get; set; }

    public List<Visit> Visits { get; set; } = [];
}

public partial class Doctor
{
    public Guid Id { get; set; }

    [Encrypted]
    public int Salary { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public partial int Pin { get; set; }
}

public class Visit
{
    public int Id { get; set; }

    public Guid PatientId { get; set; }

    [Encrypted]
    public string? Finding { get; set; }

    [Encrypted]
    public decimal Fee { get; set; }
}

public static class Clinic
{
    public static void Model(ModelBuilder model) => model.Entity<Patient>();

    /// <summary>Two patients: one in ward A with everything set, and one in ward B with nothing.</summary>
    public static TestDatabase Filled(Provider provider)
    {
        var database = new TestDatabase(provider, Model);
        database.Add(
            new Patient
            {
                Ward = "A",
                Notes = "secret note",
                Weight = 71,
                IsDonor = true,
                Nickname = "secret name",
                Ssn = "secret ssn",
                Doctor = new() { Salary = 900, Pin = 1234 },
                Visits = [new() { Finding = "secret flu", Fee = 1.50m }, new() { Finding = "secret cold", Fee = 20m }],
            },
            new Patient { Ward = "B" }
        );
        return database;
    }
}
