using System.Text.Json;
using System.Text.Json.Serialization;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

#nullable disable

/// <summary>Clerks in teams, with few values so that they tie, and with nulls everywhere.</summary>
public static class Firm
{
    /// <summary>No two differ by case alone, which SQLite's <c>LIKE</c> would not tell apart on plaintext.</summary>
    public static readonly string[] Names =
    [
        null,
        "",
        "a",
        "ab secret",
        "ab secret ",
        "abc secret",
        "b secret",
        "Z secret",
        "é secret",
        "\uFB01 secret",
        "\U0001F408 secret",
        "b secret '%_",
    ];

    public static readonly Action<ModelBuilder> Model = model =>
    {
        var clerk = model.Entity<Clerk>();
        clerk.HasOne(row => row.Boss).WithMany();
        clerk.ComplexProperty(row => row.Home).IsRequired();
        clerk.OwnsMany(row => row.Cards);
        model.Entity<Manager>();
        model.Entity<Slip>().HasKey(slip => new { slip.ClerkId, slip.Month });
    };

    private static readonly JsonSerializerOptions Json = new()
    {
        ReferenceHandler = ReferenceHandler.IgnoreCycles,
        Converters = { new Rounded<decimal>(), new Rounded<double>() },
    };

    /// <summary>With <paramref name="rotates"/>, the rows are under several data and index keys.</summary>
    public static Twins Twins(Provider provider, bool rotates = false, bool relationalNulls = false, Action<ModelBuilder> model = null)
    {
        var twins = new Twins(provider, model ?? Model, relationalNulls) { Json = Json };
        twins.Add(Teams);
        foreach (var first in new[] { 1, 13, 25 })
        {
            twins.Add(() => Clerks(first, 12));
            if (rotates)
            {
                twins.Encrypted.RotateBoth();
            }
        }

        twins.Encrypted.Sent.Clear();
        return twins;
    }

    public static IEnumerable<Team> Teams() =>
        Enumerable
            .Range(1, 5)
            .Select(id => new Team
            {
                Id = id,
                Code = $"t{id % 3}",
                Title = Names[id * 2 % 7],
                Budget = id == 2 ? null : id * 700,
            });

    public static IEnumerable<Clerk> Clerks(int first, int count) => Enumerable.Range(first, count).Select(NewClerk);

    private static Clerk NewClerk(int id)
    {
        var random = new Random(id);
        var clerk = id % 6 == 0 ? new Manager { Bonus = random.Pick<int?>(null, 5, 50) } : new Clerk();
        clerk.Id = id;
        clerk.Desk = random.Pick<int?>(null, 1, 2, 3);
        clerk.Room = random.Pick(null, "r1", "r2", "r3");
        clerk.Name = random.Pick(Names);
        clerk.City = random.Pick(Names);
        clerk.Salary = random.Pick(-1500m, 0m, 999.5m, 1000m, 1000.25m, 2500m, 70_000m);
        clerk.Age = random.Pick<int?>(null, -3, 0, 29, 30, 31, 64);
        clerk.Born = random.Pick<DateOnly?>(null, new(1969, 12, 31), new(1970, 1, 1), new(1990, 6, 15), new(2000, 2, 29));
        clerk.Score = random.Pick(-0.5, 0.25, 1.5, 1e6);
        clerk.Tier = random.Pick(Enum.GetValues<Tier>());
        clerk.Home = new() { Street = random.Pick(Names) };
        clerk.TeamId = random.Pick<int?>(null, 1, 2, 3, 4);
        clerk.BossId = id % 3 == 1 ? null : random.Next(1, id);
        clerk.Cards = [.. Enumerable.Range(1, random.Next(3)).Select(at => new Card { Id = (id * 10) + at, Limit = random.Pick(1, 5, 9) })];
        clerk.Slips =
        [
            .. Enumerable.Range(1, random.Next(4)).Select(month => new Slip { Month = month, Net = random.Pick<int?>(null, 10, 20, 30) }),
        ];
        return clerk;
    }

    // Each database keeps its own number of digits.
    private sealed class Rounded<T> : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(Math.Round(Convert.ToDouble(value), 3));
    }
}

public class Team
{
    public int Id { get; set; }

    public string Code { get; set; }

    [Encrypted(Scannable = true)]
    public string Title { get; set; }

    [Encrypted(Scannable = true)]
    public int? Budget { get; set; }

    [JsonIgnore]
    public List<Clerk> Clerks { get; set; } = [];
}

public partial class Clerk
{
    public int Id { get; set; }

    public int? Desk { get; set; }

    public string Room { get; set; }

    [Encrypted(Scannable = true, BucketSize = 2)]
    public string Name { get; set; }

    [Encrypted(Scannable = true, Searchable = true)]
    public string City { get; set; }

    [Encrypted(Scannable = true, BucketSize = 1000, BindTo = nameof(Id))]
    public decimal Salary { get; set; }

    [Encrypted(Scannable = true, BucketSize = 10, BindTo = nameof(Id))]
    public partial int? Age { get; set; }

    [Encrypted(Scannable = true, BucketSize = 365)]
    public DateOnly? Born { get; set; }

    [Encrypted(Scannable = true)]
    public double Score { get; set; }

    [Encrypted(Scannable = true)]
    public Tier Tier { get; set; }

    [Encrypted]
    public string Remark { get; set; }

    public Home Home { get; set; }

    public int? TeamId { get; set; }

    public Team Team { get; set; }

    public int? BossId { get; set; }

    [JsonIgnore]
    public Clerk Boss { get; set; }

    [JsonIgnore]
    public List<Card> Cards { get; set; } = [];

    [JsonIgnore]
    public List<Slip> Slips { get; set; } = [];

    /// <summary>What was included, which comes in no order.</summary>
    public string Included =>
        string.Join(' ', Cards.Select(card => $"{card.Limit}").Concat(Slips.Select(slip => $"{slip.Month}:{slip.Net}")).Order());
}

public class Manager : Clerk
{
    [Encrypted(Scannable = true)]
    public int? Bonus { get; set; }
}

public class Home
{
    [Encrypted(Scannable = true, BucketSize = 1)]
    public string Street { get; set; }
}

public class Card
{
    public int Id { get; set; }

    [Encrypted(Scannable = true)]
    public int Limit { get; set; }
}

public class Slip
{
    public int ClerkId { get; set; }

    public int Month { get; set; }

    [Encrypted(Scannable = true, BucketSize = 15)]
    public int? Net { get; set; }

    [JsonIgnore]
    public Clerk Clerk { get; set; }
}
