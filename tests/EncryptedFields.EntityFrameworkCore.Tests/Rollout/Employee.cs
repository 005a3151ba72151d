using System.ComponentModel.DataAnnotations.Schema;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>A row with a required number and an optional date, in each version of an app that comes to encrypt them.</summary>
public sealed class Employee
{
    public static readonly Action<ModelBuilder> Plain = Version(null);
    public static readonly Action<ModelBuilder> WritingPlaintext = Version(new() { AllowPlaintext = true, WritePlaintext = true });
    public static readonly Action<ModelBuilder> Encrypting = Version(new() { AllowPlaintext = true });
    public static readonly Action<ModelBuilder> Finished = Version(new());

    public int Id { get; set; }

    public string Note { get; set; } = "";

    public decimal Salary { get; set; }

    public DateOnly? Born { get; set; }

    public static Employee At(int id, int version = 0) =>
        new()
        {
            Id = id,
            Salary = 7_000_000.25m + (id * 1000) + version,
            Born = (id + version) % 3 == 0 ? null : new DateOnly(1950, 1, 1).AddDays((id * 40) + version),
        };

    public override string ToString() => FormattableString.Invariant($"{Id} {Salary:F2} {Born:O}");

    private static Action<ModelBuilder> Version(EncryptedFieldOptions options) =>
        model =>
        {
            var entity = model.Entity<Employee>();
            entity.Property(row => row.Id).ValueGeneratedNever();
            var (salary, born) = (entity.Property(row => row.Salary), entity.Property(row => row.Born));
            if (options is not { AllowPlaintext: false })
            {
                salary.HasPrecision(12, 2);
            }

            if (options is not null)
            {
                EncryptedFieldOptions From(string column) =>
                    options with
                    {
                        Searchable = true,
                        Scannable = true,
                        PlaintextColumn = options.AllowPlaintext ? column : null,
                    };
                salary.HasColumnName("SalaryEncrypted").IsEncrypted(From("Salary"));
                born.HasColumnName("BornEncrypted").IsEncrypted(From("Born"));
                model.HasEncryptionConstraints();
            }
        };
}

public sealed partial class Payslip
{
    public int Id { get; set; }

    [Encrypted(AllowPlaintext = true, WritePlaintext = true, PlaintextColumn = "Net", BindTo = nameof(Id))]
    [Column("NetEncrypted")]
    public partial decimal Net { get; set; }
}

public sealed class Contract
{
    public int Id { get; set; }

    [Encrypted(AllowPlaintext = true, WritePlaintext = true, PlaintextColumn = "Salary")]
    [Column("SalaryEncrypted")]
    public decimal Salary { get; set; }
}
