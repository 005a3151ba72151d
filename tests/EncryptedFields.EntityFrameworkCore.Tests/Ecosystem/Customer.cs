namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem.OtherWriters;

public partial class Customer
{
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    public string? Town { get; set; }

    [Encrypted(Searchable = true, IgnoreCase = true)]
    public string? Email { get; set; }

    [Encrypted(Scannable = true, BucketSize = 1000)]
    public decimal? Credit { get; set; }

    [Encrypted]
    public byte[]? Photo { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public string? Iban { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public partial string? Ssn { get; set; }

    [Encrypted(KeyPer = "tenant", BindTo = nameof(Id), WhenErased = "(erased)")]
    public string? Notes { get; set; }

    public static void Model(ModelBuilder model)
    {
        model.Entity<Customer>().ToTable("customers");
        model.HasEncryptionConstraints();
    }

    public static Customer Sample(int id) =>
        new()
        {
            Id = id,
            TenantId = 7,
            Town = "Leeds",
            Email = $"secret{id}@example.org",
            Credit = id * 1500m,
            Photo = "secret photo"u8.ToArray(),
            Iban = "secret iban",
            Ssn = "secret ssn",
            Notes = "secret notes",
        };
}
