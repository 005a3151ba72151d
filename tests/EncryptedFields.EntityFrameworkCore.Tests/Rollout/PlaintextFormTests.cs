using System.Collections;
using System.Collections.ObjectModel;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>Every type and collection that EF Core maps, with plain EF Core on the same database as the oracle.</summary>
public partial class PlaintextFormTests
{
    private static readonly DateTime Moment = new DateTime(2024, 2, 29, 23, 59, 58, DateTimeKind.Utc).AddTicks(1234560);
    private static readonly EncryptedFieldOptions Adopting = new() { AllowPlaintext = true };
    private static readonly EncryptedFieldOptions Leaving = new() { AllowPlaintext = true, WritePlaintext = true };

    private static readonly Array[] Scalars =
    [
        new[] { "é\"+<", "" },
        new[] { 'é', ' ' },
        new[] { true, false },
        new[] { sbyte.MinValue, sbyte.MaxValue },
        new[] { short.MinValue, short.MaxValue },
        new[] { ushort.MinValue, ushort.MaxValue },
        new[] { int.MinValue, int.MaxValue },
        new[] { uint.MinValue, uint.MaxValue },
        new[] { long.MinValue, long.MaxValue },
        new[] { 7ul, ulong.MaxValue },
        new[] { 0.1f, 16777215f },
        new[] { 0.1 + 0.2, -1e300 },
        new[] { 12m, -1234567.000001m },
        new[] { DayOfWeek.Friday, (DayOfWeek)9 },
        new[] { new Guid("0a1b2c3d-4e5f-6a7b-8c9d-0e1f2a3b4c5d"), Guid.Empty },
        new[] { Moment, Moment.Date },
        new[] { new DateTimeOffset(Moment), DateTimeOffset.UnixEpoch },
        new[] { new DateOnly(2024, 2, 29), new DateOnly(1901, 1, 2) },
        new[] { TimeOnly.FromDateTime(Moment), new TimeOnly(1, 2) },
        new[] { new TimeSpan(1, 2, 3, 4, 5), TimeSpan.FromMinutes(-5) },
        new byte[][] { [0xAB, 0xCD], [] },
        new[] { new Uri("https://example.org/a?b=c"), new Uri("a/b", UriKind.Relative) },
    ];

    [SkippableTheory, Trait("Speed", "Slow")]
    [InlineData(Provider.Sqlite, false, "")]
    [InlineData(Provider.Sqlite, true, "Boolean Byte DayOfWeek Double Int16 Int32 Int64 SByte Single UInt16 UInt32 UInt64 lists")]
    [InlineData(Provider.PostgreSql, false, "Char TimeSpan lists")]
    [InlineData(
        Provider.PostgreSql,
        true,
        "Boolean Byte DayOfWeek Decimal Double Int16 Int32 Int64 SByte Single UInt16 UInt32 UInt64 lists"
    )]
    [InlineData(Provider.MariaDb, false, "Single TimeSpan")]
    public async Task A_type_is_adopted_and_given_back_unchanged_or_its_migration_stops(Provider provider, bool inJson, string stopped)
    {
        using var project = new Project(provider);
        var database = project.Database;
        var all = Members(provider, inJson);
        project.Add(Version(all, inJson, null));
        var stop = stopped == "" ? "" : project.Stop(Version(all, inJson, Adopting));
        var refused = all.FindAll(member => stop.Contains($".{member.Name} is now stored as"));
        Assert.Equal(
            stopped,
            string.Join(' ', refused.Select(member => member.IsList ? "lists" : member.Name).Distinct().Order(StringComparer.Ordinal))
        );

        var members = all.Except(refused).ToList();
        var (plain, adopting, strict, leaving) = (
            Version(members, inJson, null),
            Version(members, inJson, Adopting),
            Version(members, inJson, new()),
            Version(members, inJson, Leaving)
        );
        Migrate(database, null, plain);
        Insert(plain, 0);
        var original = Read(plain, 0);

        Migrate(database, plain, adopting);
        Assert.Equal(original, Read(adopting, 0));
        await AdoptionTests.Reencrypt(database, adopting);
        Assert.Equal(original, Read(strict, 0));

        // Rows go back to plaintext both by the runner and by a save.
        await AdoptionTests.Reencrypt(database, leaving);
        Insert(leaving, 2);
        if (!inJson)
        {
            RestoreColumnTypes(database, leaving, plain);
        }

        Assert.Equal(original, Read(plain, 0));
        Assert.Equal(original, Read(plain, 2));

        void Insert(Action<ModelBuilder> version, int after)
        {
            using var db = database.Open(version);
            foreach (var row in new[] { 0, 1 })
            {
                var sheet = new Sheet { Id = after + row + 1 };
                if (inJson)
                {
                    members.ForEach(member => sheet.Cells[member.Name] = member.Values[row]);
                }

                var entry = db.Add(sheet);
                if (!inJson)
                {
                    members.ForEach(member => entry.Property(member.Name).CurrentValue = member.Values[row]);
                }
            }

            db.SaveChanges();
        }

        List<string> Read(Action<ModelBuilder> version, int after)
        {
            using var db = database.Open(version);
            return
            [
                .. from sheet in db.Set<Sheet>().OrderBy(sheet => sheet.Id).Skip(after).Take(2).ToList()
                from member in members
                select $"{member.Name} {Spell(inJson ? sheet.Cells[member.Name] : db.Entry(sheet).Property(member.Name).CurrentValue)}",
            ];
        }
    }

    [Fact]
    public async Task A_bound_list_is_read_and_written_as_EF_Core_spells_it()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Vault>());
        database.Add(new Vault { Id = 1, Keys = [new byte[] { 0xAB, 0xCD }] });
        Assert.Equal(["""["ABCD"]"""], database.Execute("SELECT Keys FROM Vault"));

        database.Change(db => db.Find<Vault>(1).Keys.Add([1]));
        await AdoptionTests.Reencrypt(database, null);
        Assert.Equal(["""["ABCD","01"]"""], database.Execute("SELECT Keys FROM Vault"));
    }

    [Theory]
    [InlineData("""[ "abcd" ]""", "[ABCD]")]
    [InlineData("""["q80="]""", "[ABCD]")]
    [InlineData("""["secret?"]""", null)]
    public void Other_spellings_of_a_list_are_read_rightly_or_not_at_all(string stored, string? expected)
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Vault>());
        database.Execute($"INSERT INTO Vault (Id, Keys) VALUES (1, '{stored}')");
        string Read() => Spell(database.Read(db => db.Find<Vault>(1).Keys));

        if (expected is null)
        {
            Assert.DoesNotContain("secret", Assert.Throws<DecryptionException>(Read).ToString());
        }
        else
        {
            Assert.Equal(expected, Read());
        }
    }

    [Fact]
    public void A_search_for_a_number_that_SQLite_wraps_is_refused_and_does_not_miss()
    {
        using var database = new TestDatabase(Provider.Sqlite, Models.Secret<ulong>(Adopting with { Searchable = true }));
        database.Execute("INSERT INTO Row (Value) VALUES (-1), (7)");
        int Count(ulong value) => database.Read(db => db.Set<Migrations.Row>().Count(row => EF.Property<ulong>(row, "Value") == value));

        Assert.Equal(1, Count(7));
        Assert.Throws<EncryptedQueryException>(() => Count(ulong.MaxValue));
    }

    [Fact]
    public void A_list_with_converted_elements_is_not_adopted()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(model =>
        {
            var row = model.Entity<Sample>();
            row.PrimitiveCollection<List<DayOfWeek>>("Days").ElementType().HasConversion<string>();
            row.Property<List<DayOfWeek>>("Days").IsEncrypted(Adopting);
        });

        Assert.Contains("its elements have a conversion", Assert.Throws<FieldConfigurationException>(() => db.Model).Message);
    }

    private static List<Member> Members(Provider provider, bool inJson)
    {
        var members = new List<Member> { new("Byte", typeof(byte), [byte.MinValue, byte.MaxValue]) };
        if (provider != Provider.MariaDb && !inJson)
        {
            members.Add(new("Infinity", typeof(double), [double.PositiveInfinity, double.NegativeInfinity]));
        }
        foreach (var values in Scalars)
        {
            var type = values.GetType().GetElementType();
            var name = type.Name.Replace("[]", "s");
            members.Add(new(name, type, [.. values.Cast<object>()]));
            if (provider == Provider.Sqlite || (provider == Provider.PostgreSql && type == typeof(int)))
            {
                var list = typeof(List<>).MakeGenericType(type);
                members.Add(new($"ListOf{name}", list, [Activator.CreateInstance(list, [values]), Activator.CreateInstance(list)]));
            }
        }

        if (provider == Provider.Sqlite)
        {
            members.Add(new("ListAsArray", typeof(decimal?[]), [new decimal?[] { 1.5m, null }, null]));
            members.Add(new("ListAsInterface", typeof(IReadOnlyList<byte[]>), [new List<byte[]> { new byte[] { 0xAB, 0xCD } }, null]));
            members.Add(new("ListAsCollection", typeof(Collection<TimeSpan>), [new Collection<TimeSpan> { TimeSpan.FromDays(2) }, null]));
        }

        return members;
    }

    private static Action<ModelBuilder> Version(List<Member> members, bool inJson, EncryptedFieldOptions options) =>
        model =>
        {
            var sheet = model.Entity<Sheet>();
            sheet.Property(row => row.Id).ValueGeneratedNever();
            var cells = inJson ? sheet.OwnsOne(row => row.Cells).ToJson() : null;
            _ = inJson ? sheet : sheet.Ignore(row => row.Cells);
            foreach (var member in members)
            {
                var property = cells?.IndexerProperty(member.Type, member.Name) ?? sheet.Property(member.Type, member.Name);
                _ = options is null ? property : property.IsEncrypted(options);
            }
        };

    private static IRelationalModel ModelOf(DbContext db) => db.GetService<IDesignTimeModel>().Model.GetRelationalModel();

    private static List<string> Differences(
        TestDatabase database,
        Action<ModelBuilder> from,
        Action<ModelBuilder> to,
        bool isChecked = true
    )
    {
        using var before = database.Open(from ?? to);
        using var after = database.Open(to);
        var differ = (isChecked ? after : before).GetService<IMigrationsModelDiffer>();
        var operations = differ.GetDifferences(from is null ? null : ModelOf(before), ModelOf(after));
        var commands = after.GetService<IMigrationsSqlGenerator>().Generate(operations, ModelOf(after).Model);
        return [.. commands.Select(command => command.CommandText)];
    }

    private static void Migrate(TestDatabase database, Action<ModelBuilder> from, Action<ModelBuilder> to) =>
        Differences(database, from, to).ForEach(sql => database.Execute(sql));

    private static void RestoreColumnTypes(TestDatabase database, Action<ModelBuilder> from, Action<ModelBuilder> to)
    {
        if (database.Provider == Provider.MariaDb)
        {
            database.Execute("""UPDATE "Sheet" SET "DateTimeOffset" = REPLACE("DateTimeOffset", '+00:00', '')""");
            database.Execute("""ALTER TABLE "Sheet" MODIFY "UInt64" decimal(20, 0)""");
        }

        foreach (var sql in Differences(database, from, to, isChecked: false))
        {
            database.Execute(
                database.Provider == Provider.PostgreSql
                    ? System.Text.RegularExpressions.Regex.Replace(
                        sql,
                        """COLUMN ("\w+") TYPE ([^;]+);""",
                        "COLUMN $1 TYPE $2 USING $1::$2;"
                    )
                    : sql
            );
        }
    }

    private static string Spell(object value) =>
        value switch
        {
            null => "null",
            string text => text,
            byte[] bytes => Convert.ToHexString(bytes),
            IEnumerable items => $"[{string.Join(',', items.Cast<object>().Select(Spell))}]",
            decimal number => number.ToString("G29", CultureInfo.InvariantCulture),
            DateTime or DateTimeOffset or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    public class Cells
    {
        private readonly Dictionary<string, object> _values = [];

        public object this[string name]
        {
            get => _values.GetValueOrDefault(name);
            set => _values[name] = value;
        }
    }

    public class Sheet
    {
        public int Id { get; set; }

        public Cells Cells { get; set; } = new();
    }

    public partial class Vault
    {
        [System.ComponentModel.DataAnnotations.Schema.DatabaseGenerated(default)]
        public int Id { get; set; }

        [Encrypted(BindTo = nameof(Id), AllowPlaintext = true, WritePlaintext = true)]
        public partial List<byte[]> Keys { get; set; }
    }

    private sealed record Member(string Name, Type Type, object[] Values)
    {
        public bool IsList => Name.StartsWith("List", StringComparison.Ordinal);
    }
}
