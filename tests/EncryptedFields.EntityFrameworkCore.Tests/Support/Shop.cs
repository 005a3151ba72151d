namespace EncryptedFields.EntityFrameworkCore.Tests;

public enum Tier : byte
{
    Basic,
    Gold,
    Platinum,
}

public partial class Customer
{
    public Guid Id { get; set; }

    public int Number { get; set; }

    [Encrypted(Searchable = true)]
    public string? Email { get; set; }

    [Encrypted(Searchable = true, BindTo = nameof(Id))]
    public partial string? Passport { get; set; }

    [Encrypted(Searchable = true)]
    public partial int? Age { get; set; }

    [Encrypted(Searchable = true)]
    public Tier Tier { get; set; }

    [Encrypted(Searchable = true)]
    public bool IsVip { get; set; }

    [Encrypted(Searchable = true)]
    public decimal Credit { get; set; }

    [Encrypted(Deterministic = true, Name = "Country")]
    public string? Country { get; set; }

    [Encrypted(Deterministic = true, Storage = FieldStorage.Binary)]
    public short Zone { get; set; }

    [Encrypted]
    public string? Remark { get; set; }

    public Contact Contact { get; set; } = new();

    public Wallet Wallet { get; set; } = new();

    public Guid? ReferrerId { get; set; }

    public Customer? Referrer { get; set; }

    public List<Order> Orders { get; set; } = [];
}

public class Contact
{
    public int Kind { get; set; }

    [Encrypted(Searchable = true)]
    public string? Phone { get; set; }
}

public class Wallet
{
    [Encrypted(Searchable = true)]
    public string? Iban { get; set; }
}

public class Order
{
    public int Id { get; set; }

    public Guid CustomerId { get; set; }

    public Customer Customer { get; set; } = null!;

    [Encrypted(Searchable = true)]
    public string? Card { get; set; }

    [Encrypted(Deterministic = true, Name = "Country")]
    public string? ShipTo { get; set; }
}

public static class Shop
{
    /// <summary>Few values, so that they repeat. All that are not empty can be spotted in SQL.</summary>
    public static readonly string?[] Texts = [null, "", "secret a", "SECRET A", "secret b", "secret b ", "secret é", "secret '%_"];

    public static void Model(ModelBuilder model) =>
        model.Entity<Customer>(customer =>
        {
            customer.OwnsOne(row => row.Contact);
            customer.ComplexProperty(row => row.Wallet);
            customer.HasOne(row => row.Referrer).WithMany();
        });

    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    /// <summary>Adds customers in batches, calling <paramref name="between"/> after each, and gives them as they are in memory.</summary>
    public static List<Customer> Fill(TestDatabase database, Action between = null)
    {
        var random = new Random(1);
        var customers = new List<Customer>();
        using var db = database.Open();
        for (var number = 0; number < 30; number++)
        {
            customers.Add(
                new Customer
                {
                    Number = number,
                    Email = random.Pick(Texts),
                    Passport = random.Pick(Texts),
                    Age = random.Pick<int?>(null, 0, 30, 300),
                    Tier = random.Pick(Enum.GetValues<Tier>()),
                    IsVip = random.Pick(true, false),
                    Credit = random.Pick(0m, 1.5m, 1.50m, -2m),
                    Country = random.Pick(Texts),
                    Zone = random.Pick<short>(0, 30, -1),
                    Remark = random.Pick(Texts),
                    Contact = new() { Phone = random.Pick(Texts) },
                    Wallet = new() { Iban = random.Pick(Texts) },
                    Referrer = number % 2 == 0 ? null : random.Pick([.. customers]),
                    Orders =
                    [
                        .. Enumerable
                            .Range(0, random.Next(3))
                            .Select(_ => new Order { Card = random.Pick(Texts), ShipTo = random.Pick(Texts) }),
                    ],
                }
            );
            db.Add(customers[^1]);
            if (number % 5 == 4)
            {
                db.SaveChanges();
                between?.Invoke();
            }
        }

        return customers;
    }
}
