using System.Diagnostics;
using System.Globalization;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace EncryptedFields.Benchmarks;

/// <summary>Loads four fields a row into PostgreSQL, by <c>COPY</c> from <c>AsStoredRows</c> and by <c>SaveChanges</c>.</summary>
internal static class BulkBenchmark
{
    private const int SaveSize = 1000;
    private const int Rounds = 3;

    public static async Task<int> Run(string? size)
    {
        if (Environment.GetEnvironmentVariable("ENCRYPTED_FIELDS_TEST_POSTGRES") is not { Length: > 0 } server)
        {
            Console.Error.WriteLine("Set ENCRYPTED_FIELDS_TEST_POSTGRES to a server's connection string.");
            return 1;
        }

        var count = size is null ? 1_000_000 : int.Parse(size, CultureInfo.InvariantCulture);
        using var keyring = Keyring.CreateInMemory();
        var options = new DbContextOptionsBuilder().UseNpgsql($"{server};Database=bulk_{Guid.NewGuid():N}").UseEncryptedFields(keyring);
        await using var db = new RowContext<EncryptedRow>(options.Options);
        await db.Database.EnsureCreatedAsync();
        try
        {
            // These two also warm up.
            await Measure(db, count / 10, Save);
            var small = await Measure(db, count / 10, Copy);
            for (var round = 1; round <= Rounds; round++)
            {
                var (save, copy) = (await Measure(db, count, Save), await Measure(db, count, Copy));
                Console.WriteLine(
                    $"{count:N0} rows: SaveChanges {save.Seconds:F1} s, COPY {copy.Seconds:F1} s, ratio {save.Seconds / copy.Seconds:F1}; "
                        + $"live heap in COPY {copy.Heap / 1e6:F1} MB, and {small.Heap / 1e6:F1} MB for a tenth of the rows"
                );
            }

            return 0;
        }
        finally
        {
            await db.Database.EnsureDeletedAsync();
        }
    }

    private static async Task<(double Seconds, long Heap)> Measure(
        DbContext db,
        int count,
        Func<DbContext, IEnumerable<EncryptedRow>, Task> load
    )
    {
        long heap = 0;
        EncryptedRow Make(int id)
        {
            heap = id == count ? GC.GetTotalMemory(forceFullCollection: true) : heap;
            return new EncryptedRow
            {
                Id = id,
                Name = $"Patient {id}",
                Email = $"patient{id}@example.org",
                Phone = $"+1 555 {id:D7}",
                Notes = $"Seen on visit {id}, and due back in six months",
            };
        }

        await db.Database.ExecuteSqlRawAsync("""TRUNCATE "Rows" """);
        var started = Stopwatch.GetTimestamp();
        await load(db, Enumerable.Range(1, count).Select(Make));
        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        var last = await db.Set<EncryptedRow>().AsNoTracking().SingleAsync(row => row.Id == count);
        return await db.Set<EncryptedRow>().CountAsync() == count && last.Name == $"Patient {count}"
            ? (seconds, heap)
            : throw new InvalidOperationException("Some rows were not stored.");
    }

    private static async Task Save(DbContext db, IEnumerable<EncryptedRow> entities)
    {
        foreach (var page in entities.Chunk(SaveSize))
        {
            db.AddRange(page.AsEnumerable());
            await db.SaveChangesAsync();
            db.ChangeTracker.Clear();
        }
    }

    private static async Task Copy(DbContext db, IEnumerable<EncryptedRow> entities)
    {
        await using var rows = db.AsStoredRows(entities);
        await rows.LoadAsync(
            async (connection, _) =>
            {
                var sql = $"COPY {rows.QuotedTable} ({string.Join(", ", rows.QuotedColumns)}) FROM STDIN (FORMAT BINARY)";
                await using var copy = await ((NpgsqlConnection)connection).BeginBinaryImportAsync(sql);
                while (await rows.ReadAsync())
                {
                    await copy.StartRowAsync();
                    for (var i = 0; i < rows.FieldCount; i++)
                    {
                        await (rows.IsDBNull(i) ? copy.WriteNullAsync() : copy.WriteAsync(rows[i], rows.GetDataTypeName(i)));
                    }
                }

                await copy.CompleteAsync();
            }
        );
    }
}
