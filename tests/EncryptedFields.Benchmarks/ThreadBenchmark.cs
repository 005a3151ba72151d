using System.Diagnostics;
using System.Security.Cryptography;

namespace EncryptedFields.Benchmarks;

/// <summary>What a second thread adds. The variants take turns in short rounds, so that all meet the same neighbours on a shared machine.</summary>
internal static class ThreadBenchmark
{
    private const string Value = "patient12345@example.org";
    private const int WarmUpRounds = 20;
    private const int Rounds = 100;

    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(30);
    private static readonly EncryptedField<string> Field = new("Row.Email");

    public static int Run()
    {
        using var platform = Keyring.CreateInMemory();
        using var sodium = Keyring.CreateInMemory().UseSodium();
        (string Name, Func<Action> Prepare)[] variants =
        [
            ("Platform", () => RoundTrip(platform, new())),
            ("Platform, a nonce at a time", () => RoundTrip(platform, null)),
            ("Sodium", () => RoundTrip(sodium, new())),
            ("Sodium, a nonce at a time", () => RoundTrip(sodium, null)),
            ("Bare AesGcm", Bare),
        ];
        var rounds = Enumerable
            .Range(0, WarmUpRounds + Rounds)
            .Select(_ => Array.ConvertAll(variants, variant => (One: Rate(1, variant.Prepare), Two: Rate(2, variant.Prepare))))
            .ToList()[WarmUpRounds..];
        foreach (var (at, (name, _)) in variants.Index())
        {
            var one = rounds.Select(round => round[at].One).Order().ElementAt(Rounds / 2);
            var gains = rounds.Select(round => round[at].Two / round[at].One).Order().ToList();
            Console.WriteLine(
                $"{name}: {one:N0} round trips a second on one thread, and {gains[Rounds / 2]:F2} times that on two "
                    + $"(quartiles {gains[Rounds / 4]:F2} to {gains[Rounds * 3 / 4]:F2})"
            );
        }

        return 0;
    }

    private static Action RoundTrip(Keyring keyring, NonceBatch? nonces) =>
        () => Field.Decrypt(keyring, Field.Encrypt(keyring, Value, nonces: nonces));

    // Shares nothing between threads, so it shows what a second core is worth on this machine.
    private static Action Bare()
    {
        var (cipher, bytes) = (new AesGcm(new byte[32], 16), new byte[128]);
        return () =>
        {
            cipher.Encrypt(bytes.AsSpan(0, 12), bytes.AsSpan(12, 24), bytes.AsSpan(36, 24), bytes.AsSpan(60, 16));
            cipher.Decrypt(bytes.AsSpan(0, 12), bytes.AsSpan(36, 24), bytes.AsSpan(60, 16), bytes.AsSpan(76, 24));
        };
    }

    private static double Rate(int count, Func<Action> prepare)
    {
        // A long-running process packs its old objects together, and then two threads' ciphers may share a cache line.
        GC.Collect(2, GCCollectionMode.Forced, blocking: true, compacting: true);
        var rates = new double[count];
        using var ready = new Barrier(count);
        var threads = Enumerable
            .Range(0, count)
            .Select(number => new Thread(() =>
            {
                var action = prepare();
                ready.SignalAndWait();
                var (started, done) = (Stopwatch.GetTimestamp(), 0);
                while (done % 100 != 0 || Stopwatch.GetElapsedTime(started) < Turn)
                {
                    action();
                    done++;
                }

                rates[number] = done / Stopwatch.GetElapsedTime(started).TotalSeconds;
            }))
            .ToList();
        threads.ForEach(thread => thread.Start());
        threads.ForEach(thread => thread.Join());
        return rates.Sum();
    }
}
