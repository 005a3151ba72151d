using System.Diagnostics;
using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Benchmarks;

/// <summary>What does not show in a table of rows: the first query, allocation, and many keyrings.</summary>
internal static class ScaleBenchmark
{
    private const string Value = "patient12345@example.org";
    private const int Operations = 100_000;

    private static readonly EncryptedField<string> Field = new("Row.Email");

    public static int Run()
    {
        // Plain goes first, and so pays for starting EF Core itself.
        using var keyring = Keyring.CreateInMemory();
        Console.WriteLine(
            $"First model, insert and query: plain {First<PlainRow>(null):F0} ms, then encrypted {First<EncryptedRow>(keyring):F0} ms"
        );

        var stored = Field.Encrypt(keyring, Value);
        Console.WriteLine(
            $"Decrypting allocates {Allocated(() => Field.Decrypt(keyring, stored))} bytes, and the string alone {Allocated(() => new string(Value.AsSpan()))}"
        );
        ManyKeyrings();
        return 0;
    }

    private static double First<TRow>(Keyring? keyring)
        where TRow : class, new()
    {
        var started = Stopwatch.GetTimestamp();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        var builder = new DbContextOptionsBuilder().UseSqlite(connection);
        using var db = new RowContext<TRow>((keyring is null ? builder : builder.UseEncryptedFields(keyring)).Options);
        db.Database.EnsureCreated();
        db.Add(new TRow());
        db.SaveChanges();
        _ = db.Set<TRow>().AsNoTracking().Single();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }

    private static void Repeat(Action action)
    {
        for (var done = 0; done < Operations; done++)
        {
            action();
        }
    }

    private static long Allocated(Func<string> make)
    {
        Action action = () => GC.KeepAlive(make());
        Repeat(action);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Repeat(action);
        return (GC.GetAllocatedBytesForCurrentThread() - before) / Operations;
    }

    private static void ManyKeyrings()
    {
        var (folder, protector) = (Directory.CreateTempSubdirectory(), KeyProtector.Key(RandomNumberGenerator.GetBytes(32)));
        var paths = Enumerable.Range(0, 1000).Select(number => Path.Join(folder.FullName, $"{number}.json")).ToList();
        paths.ForEach(path => Keyring.Create(path, protector).Dispose());

        var (heap, started) = (GC.GetTotalMemory(forceFullCollection: true), Stopwatch.GetTimestamp());
        var keyrings = paths.ConvertAll(path => Keyring.Open(path, protector));
        keyrings.ForEach(keyring => Field.Encrypt(keyring, Value));
        var (opening, held) = (Stopwatch.GetElapsedTime(started), GC.GetTotalMemory(forceFullCollection: true) - heap);
        Thread.Sleep(2000);
        var busy = Environment.CpuUsage.TotalTime;
        Thread.Sleep(5000);
        Console.WriteLine(
            $"1,000 file keyrings: {opening.TotalMilliseconds:F0} ms to open and use, {held >> 10:N0} KiB of heap, "
                + $"{(Environment.CpuUsage.TotalTime - busy).TotalSeconds / 5:P1} of a core to reload"
        );
        keyrings.ForEach(keyring => keyring.Dispose());
        folder.Delete(recursive: true);
    }
}
