using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>Columns that are not text, through the migrations that EF Core scaffolds.</summary>
public class TypedAdoptionTests
{
    private static readonly DateTime Moment = new DateTime(2024, 2, 29, 23, 59, 58).AddTicks(1234560);

    private static readonly IColumn[] Columns =
    [
        new Column<int?>("Integer", "integer", int.MinValue, 0, 42),
        new Column<decimal?>("Numeric", "numeric", -0.000001m, 12.5m, 7922816251426433759354395.033m),
        new Column<bool?>("Boolean", "boolean", true, false, true),
        new Column<DateOnly?>("Date", "date", new DateOnly(2024, 2, 29), new DateOnly(1901, 12, 1), new DateOnly(987, 1, 2)),
        new Column<DateOnly?>("EndlessDate", "date", DateOnly.MaxValue, DateOnly.MinValue, new DateOnly(2024, 2, 29)),
        new Column<DateTime?>("EndlessUtc", "timestamp with time zone", DateTime.MaxValue, DateTime.MinValue, Utc(Moment)),
        new Column<DateTimeOffset?>(
            "EndlessOffset",
            "timestamp with time zone",
            DateTimeOffset.MaxValue,
            DateTimeOffset.MinValue,
            Utc(Moment)
        ),
        new Column<DateTime?>("Timestamp", "timestamp without time zone", Moment, Moment.Date, new DateTime(1850, 1, 1)),
        new Column<DateTime?>("Utc", "timestamp with time zone", Utc(Moment), Utc(Moment.Date), Utc(new DateTime(1970, 1, 1))),
        new Column<DateTimeOffset?>("Offset", "timestamp with time zone", Utc(Moment), Utc(Moment.Date), DateTimeOffset.UnixEpoch),
        new Column<Guid?>("Uuid", "uuid", Guid.Empty, Guid.AllBitsSet, new Guid("0a1b2c3d-4e5f-6a7b-8c9d-0e1f2a3b4c5d")),
        new Column<double?>("Double", "double precision", 0.1 + 0.2, -1e300, 2),
        new Column<byte[]>("Bytes", "bytea", [], [0, 255, 92], "ef1:abc"u8.ToArray()),
    ];

    private interface IColumn
    {
        string Name { get; }

        string PostgreSqlType { get; }

        object this[int row] { get; }

        void Map(EntityTypeBuilder entity, Provider provider, EncryptedFieldOptions options);

        bool Finds(DbContext db, int row);
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public async Task Every_type_is_encrypted_in_place_and_decrypted_again(Provider provider)
    {
        Action<ModelBuilder> Version(EncryptedFieldOptions options) =>
            model => Array.ForEach(Columns, column => column.Map(model.Entity<Sample>(), provider, options));
        var (plain, adopting, strict, leaving) = (
            Version(null),
            Version(new() { AllowPlaintext = true }),
            Version(new()),
            Version(new() { AllowPlaintext = true, WritePlaintext = true })
        );
        using var project = new Project(provider);
        var database = project.Database;
        if (provider == Provider.PostgreSql)
        {
            // Values must not move with the server's settings.
            using var connection = (Npgsql.NpgsqlConnection)database.Connect();
            database.Execute($"ALTER DATABASE {connection.Database} SET timezone = 'Asia/Kolkata'");
            database.Execute($"ALTER DATABASE {connection.Database} SET datestyle = 'SQL, DMY'");
            database.Execute($"ALTER DATABASE {connection.Database} SET extra_float_digits = 0");
            Npgsql.NpgsqlConnection.ClearPool(connection);
        }

        project.Apply(plain);
        using (var db = project.Open())
        {
            for (var row = 0; row < 4; row++)
            {
                var entry = db.Add(new Sample { Id = row + 1 });
                Array.ForEach(Columns, column => entry.Property(column.Name).CurrentValue = column[row]);
            }

            db.SaveChanges();
        }

        var original = Read(plain);
        project.Apply(adopting);
        Assert.Equal(
            provider == Provider.PostgreSql,
            database.Sent.Any(sql => sql.Contains("ALTER TABLE \"Sample\" ALTER COLUMN \"Integer\" TYPE text;"))
        );
        Assert.Equal(original, Read(adopting));
        await AdoptionTests.Reencrypt(database, adopting);
        Assert.Equal(original, Read(strict));

        await AdoptionTests.Reencrypt(database, leaving);

        // Plaintext does not record a DateTime's kind.
        Assert.Equal(original.Select(value => value.TrimEnd('Z')), Read(leaving));
        foreach (var column in provider == Provider.PostgreSql ? Columns : [])
        {
            var (name, type) = ($"\"{column.Name}\"", column.PostgreSqlType);
            var text = !column.Name.StartsWith("Endless", StringComparison.Ordinal)
                ? name
                : $"(CASE left({name}, 10) WHEN '0001-01-01' THEN '-infinity' WHEN '9999-12-31' THEN 'infinity' ELSE {name} END)";
            database.Execute(
                $"BEGIN; SET LOCAL TimeZone = 'UTC'; ALTER TABLE \"Sample\" ALTER COLUMN {name} TYPE {type} USING {text}::{type}; COMMIT"
            );
        }

        project.Apply(Project.Acknowledging(project.Stop(plain), plain));
        Assert.Equal(original, Read(plain));

        // SQLite compares most of these as text, so the spelling must be the provider's own.
        using var after = project.Open();
        Assert.Empty(
            from column in Columns
            from row in Enumerable.Range(0, 3)
            where !column.Finds(after, row)
            select $"{column.Name} {row}"
        );

        List<string> Read(Action<ModelBuilder> version)
        {
            using var db = database.Open(version);
            return
            [
                .. from sample in db.Set<Sample>().OrderBy(sample => sample.Id).ToList()
                from column in Columns
                select $"{column.Name} {Spell(db.Entry(sample).Property(column.Name).CurrentValue)}",
            ];
        }
    }

    private static DateTime Utc(DateTime time) => DateTime.SpecifyKind(time, DateTimeKind.Utc);

    private static string Spell(object value) =>
        value switch
        {
            null => "null",
            byte[] bytes => Convert.ToHexString(bytes),
            DateTime time => time.ToString("O"),
            DateTimeOffset time => time.ToString("O"),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    private sealed record Column<T>(string Name, string PostgreSqlType, params T[] Values) : IColumn
    {
        public object this[int row] => Values.ElementAtOrDefault(row);

        public void Map(EntityTypeBuilder entity, Provider provider, EncryptedFieldOptions options)
        {
            var property = entity.Property<T>(Name);
            _ = options is null
                ? property.HasColumnType(provider == Provider.PostgreSql ? PostgreSqlType : null)
                : property.IsEncrypted(options);
        }

        public bool Finds(DbContext db, int row)
        {
            var value = Values[row];
            return db.Set<Sample>().Any(sample => sample.Id == row + 1 && Equals(EF.Property<T>(sample, Name), value));
        }
    }
}

public class Sample
{
    public int Id { get; set; }
}
