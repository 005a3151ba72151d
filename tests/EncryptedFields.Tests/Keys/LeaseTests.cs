namespace EncryptedFields.Tests;

public class LeaseTests
{
    private readonly Lease _lease = new(interval: 100, length: 1000, loadedAt: 5000);

    [Theory]
    [InlineData(5200, nameof(LeaseStatus.Current))]
    [InlineData(5201, nameof(LeaseStatus.Behind))]
    [InlineData(5999, nameof(LeaseStatus.Behind))]
    [InlineData(6000, nameof(LeaseStatus.Ended))]
    public void WithoutLoadsItFallsBehindAndThenEnds(long now, string status) => Assert.Equal(status, _lease.StatusAt(now).ToString());

    [Fact]
    public void LoadCountsFromItsStart()
    {
        _lease.Renew(started: 7000, now: 7050);
        Assert.Equal((7100, 8000, LeaseStatus.Current), (_lease.LoadDue, _lease.Ends, _lease.StatusAt(7050)));
    }

    [Fact]
    public void OvertakenLoadDoesNotShortenIt()
    {
        _lease.Renew(started: 5060, now: 5070);
        _lease.Renew(started: 5010, now: 5080);
        Assert.Equal(6060, _lease.Ends);
    }

    [Fact]
    public void FailurePutsOffTheNextLoadButNotTheEnd()
    {
        _lease.RecordFailure(now: 5150);
        Assert.Equal((5250, 6000, LeaseStatus.Behind), (_lease.LoadDue, _lease.Ends, _lease.StatusAt(5150)));
        _lease.Renew(started: 5160, now: 5170);
        Assert.Equal((5260, LeaseStatus.Current), (_lease.LoadDue, _lease.StatusAt(5170)));
    }

    [Fact]
    public void OnlyTheSecondSlowLoadInARowIsAFailure()
    {
        _lease.Renew(started: 5000, now: 5100);
        Assert.Equal((false, 5100), (_lease.IsFailing, _lease.LoadDue));
        _lease.Renew(started: 5100, now: 5200);
        Assert.Equal((true, 5300), (_lease.IsFailing, _lease.LoadDue));
        _lease.Renew(started: 5200, now: 5299);
        Assert.False(_lease.IsFailing);
    }
}
