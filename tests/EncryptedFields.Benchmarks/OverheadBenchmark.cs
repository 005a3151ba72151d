using System.Diagnostics;
using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Benchmarks;

/// <summary>Reads the table beside the least that a hand-written converter could do. The variants take turns, so a drifting machine slows all alike.</summary>
internal static class OverheadBenchmark
{
    private const int WarmUpRounds = 15;
    private const int Rounds = 60;

    public static int Run()
    {
        using var platform = Keyring.CreateInMemory();
        using var sodium = Keyring.CreateInMemory().UseSodium(why => throw new InvalidOperationException(why));
        (string Name, Func<int> Read)[] variants =
        [
            ("Plain", Filled<PlainRow>(options => new RowContext<PlainRow>(options), storesPlaintext: true)),
            ("Bare AesGcm", Filled<PlainRow>(options => new BareContext<PlatformCipher>(options))),
            ("Bare AesGcm with a header", Filled<PlainRow>(options => new BareContext<PlatformCipherWithHeader>(options))),
            ("Encrypted", Filled<EncryptedRow>(options => new RowContext<EncryptedRow>(options), platform)),
            ("Bare NSec", Filled<PlainRow>(options => new BareContext<SodiumCipher>(options))),
            ("Sodium", Filled<EncryptedRow>(options => new RowContext<EncryptedRow>(options), sodium)),
        ];
        var rounds = Enumerable
            .Range(0, WarmUpRounds + Rounds)
            .Select(_ => Array.ConvertAll(variants, variant => Time(variant.Read)))
            .ToList()[WarmUpRounds..];
        foreach (var (at, (name, _)) in variants.Index())
        {
            var ratios = rounds.Select(round => round[at] / round[0]).Order().ToList();
            Console.WriteLine(
                $"{name}: {rounds.Select(round => round[at]).Order().ElementAt(Rounds / 2):F0} ms, {ratios[Rounds / 2]:F2} times plain "
                    + $"(quartiles {ratios[Rounds / 4]:F2} to {ratios[Rounds * 3 / 4]:F2})"
            );
        }

        return 0;
    }

    private static Func<int> Filled<TRow>(Func<DbContextOptions, DbContext> create, Keyring? keyring = null, bool storesPlaintext = false)
        where TRow : class, IRow, new()
    {
        var table = new Table<TRow>(create, keyring);
        table.FillAndCheck(storesPlaintext);
        return table.Read;
    }

    private static double Time(Func<int> read)
    {
        // So that no variant pays for the garbage of the one before it.
        GC.Collect();
        var started = Stopwatch.GetTimestamp();
        read();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
