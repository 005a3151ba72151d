using Microsoft.Extensions.Time.Testing;

namespace EncryptedFields.Tests;

/// <summary>A test class with keyrings that share a store and a fake clock.</summary>
public abstract class Servers
{
    protected const int Interval = 3000;

    protected Servers() =>
        First = Keyring.Create(
            Store,
            KeyProtector.Key(Sample.KeyHex),
            new() { TimeProvider = new ServerClock(Time, starved: true, default) }
        );

    protected static EncryptedField<string> Indexed { get; } = Sample.Field<string>(new() { Searchable = true });

    protected static EncryptedField<string> Deterministic { get; } = Sample.Field<string>(new() { Deterministic = true });

    protected FakeTimeProvider Time { get; } = new();

    protected MemoryStore Store { get; } = new();

    /// <summary>The keyring that created the store. Its timer never fires.</summary>
    protected Keyring First { get; }

    protected static KeyId IndexWriter(Keyring keys) => KeyId.Parse(Indexed.Index(keys, Sample.Secret)[..8]);

    protected static KeyId Writer(Keyring keys, EncryptedField<string> field) =>
        ValueHeader.TryRead(field.Encrypt(keys, Sample.Secret), out var header) ? header.KeyId : throw new FormatException();

    protected Keyring Open(bool starved = false, TimeSpan skew = default) =>
        Keyring.Open(Store, KeyProtector.Key(Sample.KeyHex), new() { TimeProvider = new ServerClock(Time, starved, skew) });

    protected void Pass(int milliseconds)
    {
        for (; milliseconds > 0; milliseconds -= 250)
        {
            Time.Advance(TimeSpan.FromMilliseconds(Math.Min(250, milliseconds)));
        }
    }

    /// <summary>Moves the clock until the keyring has settled.</summary>
    protected async Task Settle(Keyring keys)
    {
        var waiting = keys.WaitUntilSettledAsync();
        for (var steps = 0; !waiting.IsCompleted; steps++)
        {
            Assert.InRange(steps, 0, 1000);
            Pass(1000);
            await Task.WhenAny(waiting, Task.Delay(5));
        }

        await waiting;
    }

    private sealed class ServerClock(FakeTimeProvider time, bool starved, TimeSpan skew) : TimeProvider
    {
        public override long TimestampFrequency => time.TimestampFrequency;

        public override long GetTimestamp() => time.GetTimestamp();

        public override DateTimeOffset GetUtcNow() => time.GetUtcNow() + skew;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) =>
            time.CreateTimer(starved && period > TimeSpan.Zero ? DoNothing : callback, state, dueTime, period);

        private static void DoNothing(object state) { }
    }
}
