using System.Diagnostics;

namespace EncryptedFields.Benchmarks;

/// <summary>Times variants in turns, so that a drifting machine slows all alike, and prints each as a multiple of the first.</summary>
internal static class Turns
{
    /// <param name="rounds">How many are counted. A quarter as many come first, to warm up.</param>
    /// <param name="reset">Runs before each round, and is not timed.</param>
    /// <param name="variants">What to time.</param>
    public static void Compare(int rounds, Action? reset, params (string Name, Func<int> Run)[] variants)
    {
        var times = new List<double[]>();
        for (var round = 0; round < rounds + (rounds / 4); round++)
        {
            reset?.Invoke();
            times.Add(Array.ConvertAll(variants, variant => Time(variant.Run)));
        }

        times = times[^rounds..];
        foreach (var (at, (name, _)) in variants.Index())
        {
            var ratios = times.Select(round => round[at] / round[0]).Order().ToList();
            Console.WriteLine(
                $"{name}: {times.Select(round => round[at]).Order().ElementAt(rounds / 2):F1} ms, {ratios[rounds / 2]:F2} times "
                    + $"{variants[0].Name} (quartiles {ratios[rounds / 4]:F2} to {ratios[rounds * 3 / 4]:F2})"
            );
        }
    }

    private static double Time(Func<int> run)
    {
        // So that no variant pays for the garbage of the one before it.
        GC.Collect();
        var started = Stopwatch.GetTimestamp();
        run();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
