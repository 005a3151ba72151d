using System.Diagnostics;
using Microsoft.EntityFrameworkCore;
using Query = System.Func<long[]>;

namespace EncryptedFields.Benchmarks;

/// <summary>Scans with and without buckets, beside loading the key and column to filter in memory, and indexed plaintext.</summary>
internal sealed class ScanBenchmark(int rows, Keyring keyring, Func<DbContextOptionsBuilder> newDatabase) : IDisposable
{
    private const int DefaultLimit = 100_000;
    private const int SlowRounds = 7;
    private const int QuickRounds = 40;

    // The range starts and ends inside a bucket.
    private const int Least = 60_050;
    private const int Most = 60_250;

    private readonly StaffTable<PlainStaff> _plain = new(newDatabase());
    private readonly StaffTable<PlainStaff> _plainTenth = new(newDatabase());
    private readonly StaffTable<BucketedStaff> _bucketed = new(newDatabase().UseEncryptedFields(keyring));
    private readonly StaffTable<ScannedStaff> _scanned = new(newDatabase().UseEncryptedFields(keyring));
    private readonly StaffTable<ScannedStaff> _scannedTenth = new(newDatabase().UseEncryptedFields(keyring));

    public static int Run(string? count)
    {
        if (!int.TryParse(count ?? "1000000", out var rows) || rows < 1_000)
        {
            Console.Error.WriteLine("Give a number of rows, at least 1000.");
            return 2;
        }

        var folder = Directory.CreateTempSubdirectory();
        try
        {
            Measure("SQLite", rows, () => new DbContextOptionsBuilder().UseSqlite($"Data Source={folder.FullName}/{Guid.NewGuid():N}.db"));
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        if (Environment.GetEnvironmentVariable("ENCRYPTED_FIELDS_TEST_POSTGRES") is { Length: > 0 } server)
        {
            Measure("PostgreSQL", rows, () => new DbContextOptionsBuilder().UseNpgsql($"{server};Database=scans_{Guid.NewGuid():N}"));
        }

        return 0;
    }

    public void Dispose() =>
        Array.ForEach<IDisposable>([_plain, _plainTenth, _bucketed, _scanned, _scannedTenth], table => table.Dispose());

    private static void Measure(string name, int rows, Func<DbContextOptionsBuilder> newDatabase)
    {
        using var keyring = Keyring.CreateInMemory();
        using var benchmark = new ScanBenchmark(rows, keyring, newDatabase);
        var started = Stopwatch.GetTimestamp();
        benchmark.Fill();
        Console.WriteLine($"\n== {name}, {rows:N0} rows, filled in {Stopwatch.GetElapsedTime(started).TotalSeconds:F0} s");

        var (typical, commonest) = Staff.Prefixes(rows);
        benchmark.WithBuckets(typical, commonest);
        benchmark.WithoutBuckets(typical);
        benchmark.Growth();
        benchmark.PastTheLimit();
    }

    private static void CompareBucketed(string title, Query plain, Query scan, Query load)
    {
        Begin(title, plain, scan, load);
        Turns.Compare(QuickRounds, null, Variant("indexed plaintext", plain), Variant("buckets", scan));
        Turns.Compare(SlowRounds, null, Variant("buckets", scan), Variant("load and filter", load));
    }

    private static void CompareUnbucketed(string title, Query plain, Query scan, Query load)
    {
        Begin(title, plain, scan, load);
        Turns.Compare(SlowRounds, null, Variant("load and filter", load), Variant("scan", scan));
    }

    /// <summary>Refuses to time queries that do not give the plaintext's answer.</summary>
    private static void Begin(string title, Query plain, params Query[] others)
    {
        Console.WriteLine($"\n{title}");
        var expected = plain();
        if (!others.All(query => query().SequenceEqual(expected)))
        {
            throw new InvalidOperationException("An answer differs from the plaintext's.");
        }
    }

    private static (string, Func<int>) Variant(string name, Query query) => (name, () => query().Length);

    /// <summary>The most that survives a full collection while a query runs, above what did before it.</summary>
    private static string PeakMemory(Query query)
    {
        var before = LiveBytes();
        var (peak, pause, running) = (before, TimeSpan.Zero, Task.Run(query));

        // The query gets at least as much time as the collections take.
        while (Task.WaitAny([running], pause + TimeSpan.FromMilliseconds(2)) < 0)
        {
            var started = Stopwatch.GetTimestamp();
            peak = Math.Max(peak, LiveBytes());
            pause = Stopwatch.GetElapsedTime(started);
        }

        running.GetAwaiter().GetResult();
        return pause == TimeSpan.Zero ? "too brief to sample" : $"{(peak - before) / 1024:N0} KiB";
    }

    private static long LiveBytes()
    {
        GC.Collect();
        return GC.GetGCMemoryInfo(GCKind.FullBlocking).PromotedBytes;
    }

    private void Fill()
    {
        using var nonces = new NonceBatch();
        foreach (var (plain, scanned, count) in new[] { (_plain, _scanned, rows), (_plainTenth, _scannedTenth, rows / 10) })
        {
            plain.Fill(count, ["Surname", "Salary"], row => [row.Surname, row.Salary]);
            scanned.Fill(count, ["Surname", "Salary"], row =>
                [
                    ScannedStaffEncryption.Surname.Encrypt(keyring, row.Surname, nonces: nonces),
                    ScannedStaffEncryption.Salary.Encrypt(keyring, row.Salary, nonces: nonces),
                ]
            );
        }

        _bucketed.Fill(rows, ["Surname", "SurnameBucket", "Salary", "SalaryBucket"], row =>
            [
                BucketedStaffEncryption.Surname.Encrypt(keyring, row.Surname, nonces: nonces),
                BucketedStaffEncryption.Surname.Bucket(keyring, row.Surname),
                BucketedStaffEncryption.Salary.Encrypt(keyring, row.Salary, nonces: nonces),
                BucketedStaffEncryption.Salary.Bucket(keyring, row.Salary),
            ]
        );
    }

    // The load reads the table without buckets, whose rows are shorter.
    private void WithBuckets(string typical, string commonest)
    {
        CompareBucketed(
            $"Count of a typical prefix, '{typical}', with {_plain.Count(typical)[0]:N0} matches",
            () => _plain.Count(typical),
            () => _bucketed.Count(typical),
            () => _scanned.CountLoaded(typical)
        );
        foreach (var (kind, prefix) in new[] { ("a typical", typical), ("the commonest", commonest) })
        {
            CompareBucketed(
                $"First 20 entities by surname of {kind} prefix, '{prefix}', with {_plain.Count(prefix)[0]:N0} matches",
                () => _plain.Page(prefix),
                () => _bucketed.Page(prefix),
                () => _scanned.PageLoaded(prefix)
            );
        }

        CompareBucketed(
            $"Count of salaries from {Least:N0} to {Most:N0}, with {_plain.Count(Least, Most)[0]:N0} matches",
            () => _plain.Count(Least, Most),
            () => _bucketed.Count(Least, Most),
            () => _scanned.CountLoaded(Least, Most)
        );
        CompareBucketed("First 20 entities by surname", _plain.Page, _bucketed.Page, _scanned.PageLoaded);
    }

    private void WithoutBuckets(string prefix)
    {
        CompareUnbucketed(
            "Without buckets: count of a prefix",
            () => _plain.Count(prefix),
            () => _scanned.Count(prefix),
            () => _scanned.CountLoaded(prefix)
        );
        CompareUnbucketed("Without buckets: sum of salaries", _plain.Sum, _scanned.Sum, _scanned.SumLoaded);
        CompareUnbucketed("Without buckets: first 20 entities by surname", _plain.Page, _scanned.Page, _scanned.PageLoaded);
    }

    private void Growth()
    {
        Begin("Growth without buckets: sum of salaries", _plainTenth.Sum, _scannedTenth.Sum);
        CompareSizes(_scannedTenth.Sum, _scanned.Sum, _scanned.SumLoaded);
        Begin("Growth without buckets: first 20 entities by surname", _plainTenth.Page, _scannedTenth.Page);
        CompareSizes(_scannedTenth.Page, _scanned.Page, _scanned.PageLoaded);
    }

    private void CompareSizes(Query tenth, Query whole, Query load)
    {
        Turns.Compare(SlowRounds, null, Variant($"{rows / 10:N0} rows", tenth), Variant($"{rows:N0} rows", whole));
        Console.WriteLine($"Peak live memory: {PeakMemory(tenth)}, then {PeakMemory(whole)}. Load and filter: {PeakMemory(load)}");
    }

    private void PastTheLimit()
    {
        // A small table never reaches the default.
        int? limit = rows > DefaultLimit ? null : rows / 10;
        Console.WriteLine($"\nEvery entity by surname, until it throws at the limit of {limit ?? DefaultLimit:N0}");
        Turns.Compare(SlowRounds, null, Variant("to throw", () => _scanned.SortPastLimit(limit)));
        Console.WriteLine($"Peak live memory: {PeakMemory(() => _scanned.SortPastLimit(limit))}");
    }
}
