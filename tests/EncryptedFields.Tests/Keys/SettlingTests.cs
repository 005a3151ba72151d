using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class SettlingTests : Servers
{
    [Theory]
    [InlineData(0)]
    [InlineData(400)]
    [InlineData(-400)]
    public void NewKeyWritesWhatIsSearchedForOnlyAfterTheInterval(int daysOfSkew)
    {
        var old = (First.PrimaryKeyId, First.PrimaryIndexKeyId.Value);
        var added = (Data: First.Rotate(), First.RotateIndexKey());
        using var late = Open(skew: TimeSpan.FromDays(daysOfSkew));
        Assert.All([First, late], keys => Assert.Equal(added.Data, Writer(keys, Ssn)));
        Pass(Interval - 1);
        Assert.All([First, late], keys => Assert.Equal(old, (Writer(keys, Deterministic), IndexWriter(keys))));
        Pass(1);
        Assert.All([First, late], keys => Assert.Equal(added, (Writer(keys, Deterministic), IndexWriter(keys))));
    }

    [Fact]
    public void QuickRotationsEachWaitTheirTurn()
    {
        var (first, second) = (IndexWriter(First), First.RotateIndexKey());
        Pass(1000);
        var third = First.RotateIndexKey();
        Assert.Equal(first, IndexWriter(Open(starved: true)));
        Pass(Interval - 1000);
        Assert.Equal(second, IndexWriter(First));
        Assert.All([first, second], id =>
            Assert.Contains("WaitUntilSettledAsync", Assert.Throws<KeyringException>(() => First.Retire(id)).Message)
        );
        Pass(1000);
        Assert.Equal(third, IndexWriter(First));
    }

    [Fact]
    public void StagedKeyWritesAtOnceButARestoredOneWaits()
    {
        var (staged, restored) = (First.Stage(KeyPurpose.Index), First.Stage(KeyPurpose.Index));
        First.Retire(restored);
        Pass(Interval);
        Assert.NotEqual(staged, IndexWriter(First));
        First.Promote(staged);
        Assert.Equal(staged, IndexWriter(First));

        First.Restore(restored);
        First.Promote(restored);
        Assert.Equal(staged, IndexWriter(First));
        Pass(Interval);
        Assert.Equal(restored, IndexWriter(First));
    }

    [Fact]
    public async Task SettledKeyOfTheOtherPurposeLetsNoWriterRetire()
    {
        var (old, staged) = (First.PrimaryKeyId, First.Stage());
        First.RotateIndexKey();
        await Settle(First);
        First.Promote(staged);
        KeyFiles.Says("cannot be retired yet", () => First.Retire(old));
    }

    [Fact]
    public void ChangeThatChangesNothingIsNotSaved()
    {
        var before = Store.Document;
        First.Promote(First.PrimaryKeyId);
        Assert.Empty(First.ImportKeys(First.ExportKeys([First.PrimaryKeyId], KeyProtector.Key(KeyHex)), KeyProtector.Key(KeyHex)));
        Assert.Same(before, Store.Document);
    }

    [Fact]
    public void OldChangeIsSettledForANewProcessAndItsBackupIsGood()
    {
        using var server = Open();
        var (old, primary, backup) = (IndexWriter(First), First.RotateIndexKey(), Store.Document);
        Pass(3 * Interval);
        using var late = Open(starved: true);
        Assert.True(late.WaitUntilSettledAsync().IsCompletedSuccessfully);
        Assert.Equal(primary, IndexWriter(late));

        Store.Document = backup;
        late.Retire(old);
        server.Reload();
        Assert.Single(Indexed.IndexWithEveryKey(server, Secret));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task WaitOutlastsTheSlowestServer(bool readOnly)
    {
        using var server = Open(starved: true);
        var (primary, started) = (First.RotateIndexKey(), Time.GetTimestamp());
        Store.Saving = readOnly ? () => throw new UnauthorizedAccessException() : null;
        await Settle(First);
        Assert.True(Time.GetElapsedTime(started).TotalMilliseconds >= 2 * Interval);
        Assert.Equal((primary, true), (IndexWriter(First), First.Health.IsHealthy));
        Assert.Equal(!readOnly, IndexWriter(server) == primary);
    }

    [Fact]
    public async Task KeyringWithoutAStoreNeverWaits()
    {
        using var keys = Keyring.CreateInMemory();
        var (old, primary) = (IndexWriter(keys), keys.RotateIndexKey());
        await keys.ReloadAsync();
        Assert.True(keys.WaitUntilSettledAsync().IsCompletedSuccessfully && Keys.WaitUntilSettledAsync().IsCompletedSuccessfully);
        keys.Retire(old);
        keys.Destroy(old);
        Assert.Equal((primary, 2), (IndexWriter(keys), keys.Keys.Count));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [Trait("Speed", "Slow")]
    public void WhateverOneServerWritesEveryOtherFinds(int seed)
    {
        var random = new Random(seed);
        Keyring[] servers = [Open(), Open(starved: true), Open(starved: true), Open(starved: true)];
        var writers = new HashSet<KeyId>();
        for (var step = 0; step < 400; step++)
        {
            var at = random.Next(servers.Length);
            var server = servers[at];
            var id = random.GetItems(server.Keys.Where(key => key.Purpose == KeyPurpose.Index).TakeLast(4).ToArray(), 1)[0].Id;
            Action[] moves =
            [
                () => server.RotateIndexKey(),
                () => server.Stage(KeyPurpose.Index),
                () => server.Promote(id),
                () => server.Retire(id),
                () => server.Restore(id),
                () => Pass(random.Next(Interval)),
                () => Pass(random.Next(Interval)),
                () =>
                {
                    server.Dispose();
                    servers[at] = Open(starved: at > 0, TimeSpan.FromHours(random.Next(-9, 9)));
                },
            ];
            Assert.True(Record.Exception(moves[random.Next(moves.Length)]) is null or KeyringException);
            var written = Array.ConvertAll(servers, writer => Indexed.Index(writer, Secret));
            Assert.All(servers, reader => Assert.Empty(written.Except(Indexed.IndexWithEveryKey(reader, Secret))));
            writers.Add(IndexWriter(First));
        }

        Assert.True(writers.Count > 10);
    }
}
