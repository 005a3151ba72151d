using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace EncryptedFields.Benchmarks;

/// <summary>Staff in a database of their own, and the queries that are timed. Each gives a count, a sum or a page's ids.</summary>
internal sealed class StaffTable<TRow>(DbContextOptionsBuilder builder) : IDisposable
    where TRow : class, IStaff
{
    private const int PageSize = 20;

    private readonly DbContextOptions _options = builder.Options;

    /// <summary>Inserts in bulk, past EF Core.</summary>
    /// <param name="count">How many rows.</param>
    /// <param name="columns">The columns after the id.</param>
    /// <param name="values">What they store.</param>
    public void Fill(int count, string[] columns, Func<PlainStaff, object?[]> values)
    {
        using var db = new StaffContext(_options);
        db.Database.SetCommandTimeout(0);
        db.Database.EnsureCreated();
        db.Database.OpenConnection();
        var rows = Staff.Generate(count).Select(object?[] (row) => [row.Id, .. values(row)]);
        if (db.Database.GetDbConnection() is NpgsqlConnection postgres)
        {
            Copy(postgres, ["Id", .. columns], rows);
            db.Database.ExecuteSqlRaw("VACUUM ANALYZE");
        }
        else
        {
            Insert(db.Database.GetConnectionString()!, ["Id", .. columns], rows);
            db.Database.ExecuteSqlRaw("ANALYZE");
        }
    }

    public long[] Count(string prefix) => Ask(rows => [rows.Count(row => row.Surname.StartsWith(prefix))]);

    public long[] Count(int least, int most) => Ask(rows => [rows.Count(row => row.Salary >= least && row.Salary <= most)]);

    public long[] Page(string prefix) => Ask(rows => Ids(ByName(rows.Where(row => row.Surname.StartsWith(prefix))).Take(PageSize)));

    public long[] Page() => Ask(rows => Ids(ByName(rows).Take(PageSize)));

    public long[] Sum() => Ask(rows => [rows.Sum(row => (long)row.Salary)]);

    public long[] CountLoaded(string prefix) => [LoadSurnames().Count(row => Starts(row, prefix))];

    public long[] CountLoaded(int least, int most) => [LoadSalaries().Count(row => row.Value >= least && row.Value <= most)];

    public long[] PageLoaded(string prefix) => FirstIds(LoadSurnames().Where(row => Starts(row, prefix)));

    public long[] PageLoaded() => FirstIds(LoadSurnames());

    public long[] SumLoaded() => [LoadSalaries().Sum(row => (long)row.Value)];

    /// <summary>Asks for every row in order, which has to hold its candidates, and expects to be stopped.</summary>
    /// <param name="limit">Null for the default.</param>
    public long[] SortPastLimit(int? limit)
    {
        using var db = new StaffContext(_options);
        try
        {
            Ids(ByName(limit is null ? db.Set<TRow>() : db.Set<TRow>().WithScanLimit(limit.Value)));
        }
        catch (EncryptedQueryException)
        {
            return [];
        }

        throw new InvalidOperationException("The limit did not stop the query.");
    }

    public void Dispose()
    {
        using var db = new StaffContext(_options);
        db.Database.EnsureDeleted();
    }

    private static IQueryable<TRow> ByName(IQueryable<TRow> rows) => rows.OrderBy(row => row.Surname).ThenBy(row => row.Id);

    private static long[] Ids(IQueryable<TRow> rows) => [.. rows.AsNoTracking().AsEnumerable().Select(row => row.Id)];

    private static bool Starts(KeyValuePair<int, string> row, string prefix) =>
        row.Value.StartsWith(prefix, StringComparison.OrdinalIgnoreCase);

    private static long[] FirstIds(IEnumerable<KeyValuePair<int, string>> rows) =>
        [.. rows.OrderBy(row => row.Value, StringComparer.OrdinalIgnoreCase).ThenBy(row => row.Key).Take(PageSize).Select(row => row.Key)];

    private static void Copy(NpgsqlConnection connection, string[] columns, IEnumerable<object?[]> rows)
    {
        using var import = connection.BeginBinaryImport($"COPY \"Rows\" (\"{string.Join("\", \"", columns)}\") FROM STDIN (FORMAT BINARY)");
        import.Timeout = TimeSpan.FromHours(1);
        foreach (var row in rows)
        {
            import.WriteRow(row);
        }

        import.Complete();
    }

    // On a connection of its own, so that no query is timed with its large cache.
    private static void Insert(string connectionString, string[] columns, IEnumerable<object?[]> rows)
    {
        using var connection = new SqliteConnection(connectionString + ";Pooling=False");
        connection.Open();
        using var command = new SqliteCommand("PRAGMA cache_size = -500000; PRAGMA synchronous = OFF", connection);
        command.ExecuteNonQuery();
        using var transaction = command.Transaction = connection.BeginTransaction();
        command.CommandText = $"INSERT INTO Rows ({string.Join(", ", columns)}) VALUES (@{string.Join(", @", columns)})";
        var parameters = Array.ConvertAll(columns, column => command.Parameters.AddWithValue("@" + column, null));
        foreach (var row in rows)
        {
            foreach (var (parameter, value) in parameters.Zip(row))
            {
                parameter.Value = value;
            }

            command.ExecuteNonQuery();
        }

        transaction.Commit();
    }

    private long[] Ask(Func<IQueryable<TRow>, long[]> query)
    {
        using var db = new StaffContext(_options);
        return query(typeof(TRow) == typeof(ScannedStaff) ? db.Set<TRow>().WithScanLimit(int.MaxValue) : db.Set<TRow>());
    }

    private List<KeyValuePair<int, string>> LoadSurnames()
    {
        using var db = new StaffContext(_options);
        return [.. db.Set<TRow>().Select(row => new KeyValuePair<int, string>(row.Id, row.Surname))];
    }

    private List<KeyValuePair<int, int>> LoadSalaries()
    {
        using var db = new StaffContext(_options);
        return [.. db.Set<TRow>().Select(row => new KeyValuePair<int, int>(row.Id, row.Salary))];
    }

    private sealed class StaffContext(DbContextOptions options) : RowContext<TRow>(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            if (typeof(TRow) == typeof(PlainStaff))
            {
                // The collations under which each database answers both LIKE and ORDER BY from the index.
                var plain = modelBuilder.Entity<PlainStaff>();
                plain.Property(row => row.Surname).UseCollation(Database.IsSqlite() ? "NOCASE" : "C");
                plain.HasIndex(row => new { row.Surname, row.Id });
                plain.HasIndex(row => row.Salary);
            }
        }
    }
}
