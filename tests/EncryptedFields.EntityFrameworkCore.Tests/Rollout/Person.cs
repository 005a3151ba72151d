using System.ComponentModel.DataAnnotations.Schema;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

[Index(nameof(Email), IsUnique = true)]
public class Person
{
    [DatabaseGenerated(DatabaseGeneratedOption.None)]
    public int Id { get; set; }

    [Encrypted(Searchable = true)]
    public string Email { get; set; }

    [Encrypted(Deterministic = true)]
    public string Ssn { get; set; }

    [Encrypted]
    public string Note { get; set; }

    public static void Model(ModelBuilder model) => model.Entity<Person>();

    /// <summary>What a row holds after so many writes.</summary>
    public static Person At(int id, int version = 0) =>
        new()
        {
            Id = id,
            Email = $"{id}.{version}@example.com",
            Ssn = $"ssn {id}.{version}",
            Note = $"note {id}.{version}",
        };

    public override string ToString() => $"{Id}: {Email}, {Ssn}, {Note}";
}
