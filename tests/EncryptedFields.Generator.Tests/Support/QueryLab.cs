using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Generator.Tests;

/// <summary>Compiles many statements over one model, once, and runs each on SQLite.</summary>
internal sealed class QueryLab
{
    private const string Model = """
        #nullable disable
        using System.Linq.Expressions;
        using Microsoft.EntityFrameworkCore;

        public partial class Person
        {
            [DatabaseGenerated(DatabaseGeneratedOption.None)] public int Id { get; set; }
            public string Plain { get; set; }
            [Encrypted] public string Notes { get; set; }
            [Encrypted(Searchable = true)] public string Code { get; set; }
            [Encrypted(Searchable = true, IgnoreCase = true)] public string Email { get; set; }
            [Encrypted(Searchable = true, Normalizer = typeof(TrimNormalizer))] public string Phone { get; set; }
            [Encrypted(Deterministic = true, Name = "Country")] public string Country { get; set; }
            [Encrypted(Deterministic = true, Name = "Country")] public string BornIn { get; set; }
            [Encrypted(Deterministic = true)] public string City { get; set; }
            [Encrypted(Searchable = true)] public partial string Lazy { get; set; }
            [Encrypted(Searchable = true, BindTo = nameof(Id))] public partial string Ssn { get; set; }
            [Encrypted] public int Pay { get; set; }
            [Encrypted(Searchable = true)] public int? Age { get; set; }
            [Encrypted(Searchable = true)] public DayOfWeek Day { get; set; }
            [Encrypted] public bool Ill { get; set; }
            [Encrypted(Searchable = true)] public bool Vip { get; set; }
            [Encrypted(Searchable = true)] public byte[] Hash { get; set; }
            [Encrypted] public List<string> Tags { get; set; }
            [Encrypted(Scannable = true, IgnoreCase = true, BucketSize = 2)] public string Surname { get; set; } = "a";
            [Encrypted(Scannable = true, BindTo = nameof(Id))] public string Town { get; set; } = "a";
            [Encrypted(Scannable = true, Deterministic = true)] public string Region { get; set; } = "a";
            [Encrypted(Scannable = true)] public int Wage { get; set; }
            [Encrypted(Scannable = true)] public DateOnly Born { get; set; }
            [Encrypted(Scannable = true)] public bool Left { get; set; }
            public Home Home { get; set; }
            public List<Visit> Visits { get; set; } = [];
        }

        [Owned] public class Home { public int Floor { get; set; } [Encrypted] public string Street { get; set; } }
        public class Visit
        {
            public int Id { get; set; }
            public Person Person { get; set; }
            [Encrypted] public string Reason { get; set; }
            [Encrypted(Scannable = true)] public int Cost { get; set; }
        }

        public class Dto { public int Id { get; set; } public string Text { get; set; } }
        public record Pair(int Id, string Text);

        public class Db(DbContextOptions options) : DbContext(options)
        {
            public DbSet<Person> People => Set<Person>();
            public DbSet<Visit> Visits => Set<Visit>();
        }

        public static class Cases
        {
            static readonly string[] array = ["a"];
            static readonly List<string> list = ["a"];
            static readonly List<Person> people = [New()];
            static IQueryable<Person> Fake { get; } = people.AsQueryable();
            static IQueryable<Person> Real(Db db) => db.People;
            static IQueryable<Person> Active(this IQueryable<Person> all) => all.Where(p => p.Id > 0);
            static IQueryable<Person> Loaded(this IQueryable<Person> all) => all.ToList().AsQueryable();
            static bool Check(string text) => text != null;
            static Person New() => new()
            {
                Id = 1, Plain = "a", Notes = "a", Code = "a", Email = "a", Phone = "a", Country = "a", BornIn = "a",
                City = "a", Lazy = "a", Ssn = "a",
                Age = 1, Hash = [1], Tags = ["a"], Home = new() { Street = "a" }, Visits = [new() { Reason = "a" }],
            };
            public static void Seed(Db db) { db.Database.EnsureCreated(); db.Add(New()); db.SaveChanges(); }

        """;

    private readonly List<string> _cases;
    private readonly Task<Diagnostic[]> _diagnostics;
    private readonly Assembly _assembly;

    public QueryLab(IEnumerable<string> cases)
    {
        _cases = [.. cases.Distinct()];
        var build = new Build(
            Model + string.Concat(_cases.Select((code, i) => $"public static void Case{i}(Db db) {{ {code}; }}\n")) + "}",
            Packages.All
        );
        _assembly = Build.Load(build);
        _diagnostics = build.DiagnoseAsync();
    }

    public async Task<Diagnostic[]> FlagsAsync(string code)
    {
        var all = await _diagnostics;
        var first = Model.Count(letter => letter == '\n');
        Assert.DoesNotContain(all, diagnostic => diagnostic.Location.GetLineSpan().StartLinePosition.Line < first);
        return [.. all.Where(diagnostic => diagnostic.Location.GetLineSpan().StartLinePosition.Line == first + _cases.IndexOf(code))];
    }

    /// <summary>What the statement throws on a table of one row, if anything.</summary>
    public Exception? Run(string code)
    {
        using var keyring = Keyring.CreateInMemory();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        var options = new DbContextOptionsBuilder().UseSqlite(connection).UseEncryptedFields(keyring).Options;
        Call("Seed");
        return Record.Exception(() => Call($"Case{_cases.IndexOf(code)}"));

        void Call(string method)
        {
            using var db = (DbContext)Activator.CreateInstance(_assembly.GetType("Db"), options);
            _assembly.GetType("Cases").GetMethod(method).Invoke(null, BindingFlags.DoNotWrapExceptions, null, [db], null);
        }
    }
}
