namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Tickets whose owner may be missing, and owners whose values may be null.</summary>
public static partial class Desk
{
    public static Twins Filled(Provider provider, bool relationalNulls = false)
    {
        var twins = new Twins(provider, Model, relationalNulls);
        twins.Add(Rows);
        return twins;
    }

    private static void Model(ModelBuilder model) => model.Entity<Ticket>().HasOne(ticket => ticket.Owner).WithMany(owner => owner.Tickets);

    private static IEnumerable<object> Rows()
    {
        Owner[] owners =
        [
            new(1, "ann@x", "mid", true, 400, 7, new(1990, 1, 2), 2.5),
            new(2, null, " Zoë\t😀 ", false, 300, null, new(1991, 1, 31), -3.5),
            new(3, "Al ", "", false, 0, 0, new(1991, 1, 2), 0.25),
            new(4, "", null, true, -7, -1, new(2000, 2, 29), 9),
        ];
        return
        [
            .. owners,
            new Ticket { Id = 1, Owner = owners[0] },
            new Ticket { Id = 2, Owner = owners[1] },
            new Ticket { Id = 3 },
            new Ticket { Id = 4, Owner = owners[0] },
            new Ticket { Id = 5, Owner = owners[2] },
        ];
    }

    public class Ticket
    {
        public int Id { get; set; }

        public int? OwnerId { get; set; }

        public Owner? Owner { get; set; }
    }

    public partial class Owner(int id, string? email, string? notes, bool vip, int salary, int? bonus, DateOnly born, double score)
    {
        public int Id { get; set; } = id;

        [Encrypted(Searchable = true)]
        public string? Email { get; set; } = email;

        [Encrypted]
        public string? Notes { get; set; } = notes;

        [Encrypted(Searchable = true)]
        public bool Vip { get; set; } = vip;

        [Encrypted(Deterministic = true)]
        public int Salary { get; set; } = salary;

        [Encrypted(Searchable = true)]
        public int? Bonus { get; set; } = bonus;

        [Encrypted(Searchable = true)]
        public DateOnly Born { get; set; } = born;

        [Encrypted]
        public double Score { get; set; } = score;

        public List<Ticket> Tickets { get; set; } = [];
    }
}
