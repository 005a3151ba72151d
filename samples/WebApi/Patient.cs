using EncryptedFields;

namespace WebApi;

public class Patient
{
    public Guid Id { get; set; }
    public string Name { get; set; } = "";

    [Encrypted(Searchable = true, IgnoreCase = true)]
    public string Email { get; set; } = "";

    [Encrypted]
    public string? Notes { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public string? Ssn { get; set; }
}

public sealed record NewPatient(string? Name, string? Email, string? Notes, string? Ssn);

public sealed record PatientSearch(string? Email);
