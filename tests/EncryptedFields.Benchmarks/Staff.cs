namespace EncryptedFields.Benchmarks;

internal interface IStaff
{
    int Id { get; }
    string Surname { get; }
    int Salary { get; }
}

/// <summary>Whole salaries, because SQLite has no use for an index on a decimal.</summary>
internal sealed class PlainStaff : IStaff
{
    public int Id { get; set; }
    public string Surname { get; set; } = "";
    public int Salary { get; set; }
}

internal sealed class ScannedStaff : IStaff
{
    public int Id { get; set; }

    [Encrypted(Scannable = true, IgnoreCase = true)]
    public string Surname { get; set; } = "";

    [Encrypted(Scannable = true)]
    public int Salary { get; set; }
}

internal sealed class BucketedStaff : IStaff
{
    public int Id { get; set; }

    [Encrypted(Scannable = true, IgnoreCase = true, BucketSize = 3)]
    public string Surname { get; set; } = "";

    [Encrypted(Scannable = true, BucketSize = 100)]
    public int Salary { get; set; }
}

/// <summary>Made-up staff, the same in every run: 50,000 surnames of Zipf-like frequency, and log-normal salaries.</summary>
internal static class Staff
{
    private const int Surnames = 50_000;

    // Each letter occurs about as often as it does in that place of English surnames.
    private const string Initials =
        "AAAABBBBBBBBBCCCCCCCCDDDDDEEFFFGGGGGGHHHHHHHIJJJKKKLLLLLMMMMMMMMMMNNOOPPPPPQRRRRRRSSSSSSSSSSTTTTUVVWWWWWYZ";
    private const string Vowels = "aaaaaaeeeeiiioooouuy";
    private const string Consonants = "bccddfgghkllllmmnnnnprrrrrrsssttvwz";

    private static readonly string[] Endings = ["", "", "", "s", "son", "er", "ez", "man", "ley", "ton", "ski", "ini"];

    public static IEnumerable<PlainStaff> Generate(int count)
    {
        var random = new Random(1);
        var names = Enumerable.InfiniteSequence(0, 1).Select(_ => NewName(random)).Distinct().Take(Surnames).ToArray();

        // A name's share goes as 1 / (rank + 10), which gives the commonest about one row in a hundred.
        return Enumerable
            .Range(1, count)
            .Select(id => new PlainStaff
            {
                Id = id,
                Surname = names[(int)(10 * Math.Pow((Surnames + 10) / 10.0, random.NextDouble())) - 10],
                Salary = (int)(52_000 * Math.Exp(0.45 * Normal(random))),
            });
    }

    /// <summary>Three first letters: those with the median number of matches over the rows, and the commonest.</summary>
    public static (string Typical, string Commonest) Prefixes(int count)
    {
        var prefixes = Generate(count).CountBy(row => row.Surname[..3]).OrderBy(prefix => prefix.Value).ToList();
        return (prefixes.SelectMany(prefix => Enumerable.Repeat(prefix.Key, prefix.Value)).ElementAt(count / 2), prefixes[^1].Key);
    }

    private static string NewName(Random random)
    {
        char Any(string letters) => letters[random.Next(letters.Length)];

        var initial = Any(Initials);
        var start = "AEIOU".Contains(initial) ? $"{initial}{Any(Consonants)}" : $"{initial}";
        var blend = "BCFGPT".Contains(initial) && random.Next(4) == 0 ? $"{Any("rrlh")}" : "";
        var syllables = Enumerable.Range(0, random.Next(1, 3)).Select(_ => $"{Any(Vowels)}{Any(Consonants)}");
        return start + blend + string.Concat(syllables) + Endings[random.Next(Endings.Length)];
    }

    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
}
