using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>Three writers in processes of their own, which are stopped and killed at random while some work on their keys goes on.</summary>
public sealed class Soak : IDisposable
{
    public static readonly int Cycles = int.Parse(
        Environment.GetEnvironmentVariable("ENCRYPTED_FIELDS_TEST_SOAK_CYCLES") ?? "4",
        CultureInfo.InvariantCulture
    );

    private readonly Fleet _fleet = new();
    private readonly List<WriterProcess> _writers = [];
    private int _pauses;

    public static Keyring OpenKeyring(string path, byte[] secret) =>
        Keyring.Open(path, KeyProtector.Key(secret), new() { ReloadInterval = TimeSpan.FromMilliseconds(100) });

    public Keyring OpenKeyring() => OpenKeyring(_fleet.Path, _fleet.Secret);

    /// <summary>Gives what the writers acknowledged.</summary>
    public async Task<List<KeyValuePair<int, int>>> Run(TestDatabase database, TestDatabase keyStore, Func<Task> work)
    {
        Skip.If(OperatingSystem.IsWindows(), "It needs SIGSTOP.");
        WriterProcess[] running = [Start(), Start(), Start()];
        await Task.WhenAll(running.Select(writer => writer.Started));

        var (working, random) = (Task.Run(work), new Random(14));
        for (var step = 0; !working.IsCompleted; step++)
        {
            await Task.Delay(random.Next(400));
            var at = random.Next(running.Length);
            if (step % 20 == 2)
            {
                await running[at].Started;
                await running[at].Kill();
                running[at] = Start();
            }
            else
            {
                await running[at].Pause(TimeSpan.FromMilliseconds(random.Next(2000)));
                _pauses++;
            }
        }

        await working;
        await Task.WhenAll(running.Select(writer => writer.Finish()));
        var acknowledged = _writers.SelectMany(writer => writer.Acknowledged).ToList();
        Assert.NotEmpty(acknowledged);
        return acknowledged;

        WriterProcess Start()
        {
            _writers.Add(new WriterProcess(database, _fleet.Path, _fleet.Secret, number: _writers.Count, keyStore));
            return _writers[^1];
        }
    }

    public override string ToString() =>
        $"{_writers.Sum(writer => writer.FailedWrites)} writes failed, {_pauses} pauses, {_writers.Count - 3} kills";

    public void Dispose()
    {
        _writers.ForEach(writer => writer.Dispose());
        _fleet.Dispose();
    }
}
