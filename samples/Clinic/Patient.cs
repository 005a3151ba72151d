using EncryptedFields;

namespace Clinic;

public class Patient
{
    public Guid Id { get; set; }
    public string Name { get; set; } = "";

    [Encrypted]
    public string? Notes { get; set; }

    [Encrypted]
    public DateOnly Born { get; set; }

    [Encrypted(BindTo = nameof(Id), Searchable = true)]
    public string? Ssn { get; set; }
}
