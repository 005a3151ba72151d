using System.Diagnostics;
using Microsoft.Data.Sqlite;

namespace EncryptedFields.Benchmarks;

/// <summary>Rows under 2,000 owners' keys beside the same rows under one key, and a store of a million owners beside one of a thousand.</summary>
internal static class OwnerBenchmark
{
    private static readonly EncryptedField<string> Field = new("Note", new() { KeyPer = "person" });

    public static int Run()
    {
        var folder = Directory.CreateTempSubdirectory();
        using var keyring = Keyring.CreateInMemory();
        try
        {
            CompareReads(keyring, Store("few"));
            CompareLookups(keyring, Store("thousand"), Store("million"));
            return 0;
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        CountingStore Store(string name) =>
            new(OwnerKeyTable.Store(() => new SqliteConnection($"Data Source={Path.Join(folder.FullName, name)}")));
    }

    private static void CompareReads(Keyring keyring, CountingStore store)
    {
        var clock = new SkippingClock();
        using var owners = OwnerKeys.Create(store, keyring, new() { TimeProvider = clock });
        using var shared = new Table<EncryptedRow>(options => new RowContext<EncryptedRow>(options), keyring);
        using var owned = new Table<OwnedRow>(options => new RowContext<OwnedRow>(options), keyring, owners);
        shared.FillAndCheck(storesPlaintext: false);
        owned.FillAndCheck(storesPlaintext: false);

        Turns.Compare(40, clock.SkipLease, ("One key", shared.Read), ("Cold cache", owned.Read), ("Warm cache", owned.Read));
        clock.SkipLease();
        store.Queries = 0;
        owned.Read();
        Console.WriteLine($"A cold read takes {store.Queries} queries of the store.");
    }

    private static void CompareLookups(Keyring keyring, OwnerKeyStore small, OwnerKeyStore large)
    {
        var (clock, before) = (new SkippingClock(), MemoryInUse());
        using OwnerKeys thousand = Fill(small, 1_000),
            million = Fill(large, 1_000_000);
        Turns.Compare(
            40,
            clock.SkipLease,
            ("500 lookups among a thousand", () => LookUp(thousand, 2, 500)),
            ("among a million", () => LookUp(million, 2_000, 500))
        );

        LookUp(million, 10, 100_000);
        Console.WriteLine($"After using 100,000 owners: {(MemoryInUse() - before) >> 20} MB more than with one key.");

        OwnerKeys Fill(OwnerKeyStore store, int count)
        {
            using var maker = OwnerKeys.Create(store, keyring);
            using var table = new Table<OwnedRow>(options => new RowContext<OwnedRow>(options), keyring, maker);
            for (var first = 0; first < count; first += 1_000)
            {
                table.InsertAndForget(Enumerable.Range(first, 1_000).Select(person => new OwnedRow { PersonId = person }));
            }

            return OwnerKeys.Open(store, keyring, new() { TimeProvider = clock });
        }

        int LookUp(OwnerKeys owners, int step, int count) =>
            Enumerable.Range(0, count).Sum(at => Field.Encrypt(keyring, "a", owners.BindingFor(KeyOwner.Of("person", at * step))).Length);
    }

    private static long MemoryInUse()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        using var process = Process.GetCurrentProcess();
        return process.WorkingSet64;
    }

    internal sealed class OwnedRow : IRow
    {
        private static int made;

        public int Id { get; set; }

        [KeyOwner("person")]
        public int PersonId { get; set; } = made++ % 2_000;

        [Encrypted(KeyPer = "person")]
        public string Name { get; set; } = "";

        [Encrypted(KeyPer = "person")]
        public string Email { get; set; } = "";

        [Encrypted(KeyPer = "person")]
        public string Phone { get; set; } = "";

        [Encrypted(KeyPer = "person")]
        public string Notes { get; set; } = "";
    }

    private sealed class SkippingClock : TimeProvider
    {
        private long skipped;

        public void SkipLease() => skipped += 60 * TimestampFrequency;

        public override long GetTimestamp() => base.GetTimestamp() + skipped;
    }

    private sealed class CountingStore(OwnerKeyStore inner) : OwnerKeyStore
    {
        public int Queries { get; set; }

        public override string Location => inner.Location;

        public override void Prepare() => inner.Prepare();

        public override IReadOnlyList<OwnerKeyRow> Find(OwnerKeyQuery query)
        {
            Queries++;
            return inner.Find(query);
        }

        public override void Save(IReadOnlyList<OwnerKeyRow> rows) => inner.Save(rows);

        public override IReadOnlyDictionary<string, long> CountByKey() => inner.CountByKey();
    }
}
