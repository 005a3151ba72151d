using System.Runtime.CompilerServices;
using System.Text;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class ReloadTests : Servers
{
    [Fact]
    public void TimerBringsAChangeAndOtherwiseKeepsTheList()
    {
        using var server = Open();
        var primary = First.Rotate();
        Pass(Interval / 3);
        var list = server.Keys;
        Assert.Equal(primary, server.PrimaryKeyId);
        Pass(4 * Interval);
        Assert.Same(list, server.Keys);
    }

    [Fact]
    public void TimerStopsWhenTheKeyringIsDisposedOrForgotten()
    {
        Open().Dispose();
        OpenAndForget();
        GC.Collect();
        var loads = Store.Loads;
        Pass(Interval);
        Assert.Equal(loads, Store.Loads);
    }

    [Fact]
    public void StarvedServerLoadsBeforeItSearches()
    {
        using var server = Open(starved: true);
        First.RotateIndexKey();
        Pass(Interval);
        Assert.Contains(Indexed.Index(First, Secret), Indexed.IndexWithEveryKey(server, Secret));
    }

    [Fact]
    public void FindingAKeyAllocatesAndLoadsNothing()
    {
        void Find() =>
            _ = (
                First.GetWritingKey(true),
                First.GetIndexKey(),
                First.GetSearchKeys(KeyPurpose.Index),
                First.FindDataKey(First.PrimaryKeyId)
            );
        Find();
        var before = GC.GetAllocatedBytesForCurrentThread();
        Find();
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(0, Store.Loads);
    }

    [Fact]
    public async Task EachNewKeyCostsOneLoadForAllReaders()
    {
        using var server = Open(starved: true);
        for (var round = 0; round < 12; round++)
        {
            First.Rotate();
            var (stored, loads) = (Ssn.Encrypt(First, Secret), Store.Loads);
            await Race(6, _ => Assert.Equal(Secret, Ssn.Decrypt(server, stored)));
            Assert.Equal(loads + 1, Store.Loads);
        }
    }

    [Fact]
    public void ForeignKeysAndLookalikesCostFewLoads()
    {
        using var server = Open(starved: true);
        var adopting = new EncryptedField<string>("Note.Text", new() { AllowPlaintext = true });
        var foreign = Enumerable.Range(0, 50).Select(_ => Ssn.Encrypt(Keyring.CreateInMemory(), Secret)).ToList();
        Assert.All(foreign, text => Assert.Equal(text, adopting.Decrypt(server, text)));
        Assert.All(foreign, _ => Unreadable(DecryptionFailure.UnknownKey, () => Ssn.Decrypt(server, foreign[0])));
        Assert.Equal(3, Store.Loads);

        First.Rotate();
        Assert.Equal(Secret, Ssn.Decrypt(server, Ssn.Encrypt(First, Secret)));
        var loads = Store.Loads;
        Assert.All(foreign, text => Unreadable(DecryptionFailure.UnknownKey, () => Ssn.Decrypt(server, text)));
        Assert.Equal(loads + 7, Store.Loads);
    }

    [Fact]
    public void StoreThatIsDownStopsWritesAfterTheLeaseButNeverReads()
    {
        using var server = Open();
        var stored = Ssn.Encrypt(server, Secret);
        Store.Loading = () => throw new TimeoutException("Password=hunter2");
        Pass(299_999);
        var loads = Store.Loads;
        Assert.Equal((false, true), (server.Health.IsHealthy, server.Health.CanWrite));
        Assert.Equal(server.PrimaryKeyId, Writer(server, Ssn));
        Assert.Equal(loads, Store.Loads);

        Pass(1);
        Assert.False(server.Health.CanWrite);
        Assert.DoesNotContain("hunter2", server.Health.Problem);
        Assert.All<Func<object>>(
            [
                () => Ssn.Encrypt(server, Secret),
                () => Indexed.Index(server, Secret),
                () => Indexed.IndexWithEveryKey(server, Secret),
                () => Deterministic.EncryptWithEveryKey(server, Secret),
            ],
            use => Assert.Contains("lease", Assert.Throws<KeyringException>(use).Message)
        );
        Assert.Equal(Secret, Ssn.Decrypt(server, stored));

        Store.Loading = null;
        Pass(Interval / 3);
        Assert.True(server.Health.IsHealthy);
        Assert.Equal(server.PrimaryKeyId, Writer(server, Ssn));
    }

    [Theory]
    [InlineData(0, "went back")]
    [InlineData(1, "no longer has the change")]
    [InlineData(5, "no longer has the change")]
    [InlineData(-1, "There is no keyring")]
    public void OlderCopyIsUnhealthyUntilTheNewestIsBack(int changes, string problem)
    {
        var (staged, older) = (First.Stage(), Store.Document);
        First.Promote(staged);
        var (stored, newest) = (Ssn.Encrypt(First, Secret), Store.Document);
        Store.Document = older;
        using var fork = Open(starved: true);
        for (var i = 0; i < changes; i++)
        {
            fork.Stage();
        }

        Store.Document = changes < 0 ? null : Store.Document;
        Assert.Throws<KeyringException>(First.Reload);
        Assert.Contains(problem, First.Health.Problem);
        Assert.Equal((staged, Secret), (First.PrimaryKeyId, Ssn.Decrypt(First, stored)));
        Store.Document = newest;
        First.Reload();
        Assert.True(First.Health.IsHealthy);
    }

    [Fact]
    public void ServerPausedDuringALoadLoadsAgain()
    {
        using var server = Open(starved: true);
        Pass(Interval);
        Store.Loading = () =>
        {
            Store.Loading = null;
            First.RotateIndexKey();
            Pass(Interval);
        };
        Assert.Equal(2, Indexed.IndexWithEveryKey(server, Secret).Length);
    }

    [Fact]
    public void SlowStoreIsUnhealthyAndNotLoadedForEachValue()
    {
        Pass(Interval);
        Store.Loading = () => Pass(Interval);
        Assert.All(Enumerable.Range(0, 10), _ => Assert.Equal(First.PrimaryKeyId, Writer(First, Ssn)));
        Assert.Equal((2, false), (Store.Loads, First.Health.IsHealthy));
    }

    [Fact]
    public void KeyringIsUnhealthyAfterTwoIntervalsWithoutALoad()
    {
        Pass(2 * Interval);
        Assert.Equal((true, true), (First.Health.IsHealthy, First.Health.CanWrite));
        Pass(1);
        Assert.Contains("not been loaded in time", First.Health.Problem);
    }

    [Fact]
    public void TimeSpentOpeningCountsTowardsTheNextLoad()
    {
        Store.Loading = () =>
        {
            Store.Loading = null;
            First.RotateIndexKey();
            Pass(Interval);
        };
        using var server = Open(starved: true);
        Assert.Equal(2, Indexed.IndexWithEveryKey(server, Secret).Length);
    }

    [Fact]
    public void EditInTheStoreIsNotTakenForARekey()
    {
        Store.Document = Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(Store.Document).Replace("\"promoted\": 1", "\"promoted\": 0"));
        KeyFiles.Says("fails authentication", First.Reload);
    }

    [Fact]
    public void StoreThatTimesOutByCancellingIsAFailure()
    {
        Store.Loading = () => throw new TaskCanceledException();
        KeyFiles.Says("TaskCanceledException", First.Reload);
        Pass(3 * Interval);
        Assert.Contains("TaskCanceledException", First.Health.Problem);
    }

    [Fact]
    public void LoadOvertakenByAChangeIsNoRollback()
    {
        KeyId primary = default;
        Store.Loading = () =>
        {
            Store.Loading = null;
            primary = First.Rotate();
        };
        First.Reload();
        Assert.Equal((primary, true), (First.PrimaryKeyId, First.Health.IsHealthy));
    }

    [Fact]
    public async Task ServerThatSleptThroughADestroyAcceptsIt()
    {
        using var server = Open(starved: true);
        var (old, primary) = (First.PrimaryKeyId, First.Rotate());
        await Settle(First);
        Assert.Contains("not retired", Assert.Throws<KeyringException>(() => First.Destroy(old)).Message);
        First.Retire(old);
        First.Destroy(old);
        Assert.Equal(primary, Writer(server, Deterministic));
        Assert.True(server.Health.IsHealthy);
        Assert.DoesNotContain(server.Keys, key => key.Id == old);
    }

    [Theory]
    [InlineData(0, 10)]
    [InlineData(10, 9)]
    public void OptionsAreChecked(int interval, int lease) =>
        Assert.Throws<KeyringException>(() =>
            Keyring.Open(
                Store,
                KeyProtector.Key(KeyHex),
                new() { ReloadInterval = TimeSpan.FromSeconds(interval), Lease = TimeSpan.FromSeconds(lease) }
            )
        );

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void OpenAndForget() => Open();
}
