namespace EncryptedFields.Tests;

public class WatermarksTests
{
    private readonly Watermarks _watermarks = new(interval: 100);

    [Fact]
    public void EachRevisionIsSeenOneIntervalAfterItWasFirstMet()
    {
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 0);
        _watermarks.Advance(revision: 3, new Spread(1, 1), now: 99);
        Assert.Equal((1, 100), (_watermarks.Seen, _watermarks.SeenDue));
        _watermarks.Advance(revision: 3, new Spread(1, 1), now: 100);
        Assert.Equal((2, 199), (_watermarks.Seen, _watermarks.SeenDue));
    }

    [Fact]
    public void SettlingStartsOnlyOnceTheStoreSaysSeen()
    {
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 0);
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 900);
        Assert.Equal(new Spread(2, 1), _watermarks.UpTo(2));
        _watermarks.Advance(revision: 2, new Spread(2, 1), now: 1000);
        Assert.Equal(70, _watermarks.TimeToSettle(lastPromotion: 2, now: 1030));
        _watermarks.Advance(revision: 2, new Spread(2, 1), now: 1100);
        Assert.Equal(new Spread(2, 2), _watermarks.UpTo(2));
        Assert.Null(_watermarks.TimeToSettle(lastPromotion: 2, now: 1100));
    }

    [Fact]
    public void ReadOnlyStoreSettlesByTheClockAlone()
    {
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 0);
        _watermarks.SettleWithoutStore(seen: 2, now: 100);
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 199);
        Assert.Equal(new Spread(2, 1), _watermarks.UpTo(2));
        _watermarks.Advance(revision: 2, new Spread(1, 1), now: 200);
        Assert.Equal(new Spread(2, 2), _watermarks.UpTo(2));
    }

    [Fact]
    public void StoredWatermarksCountAtOnceAndNeverFall()
    {
        _watermarks.Advance(revision: 5, new Spread(5, 4), now: 0);
        _watermarks.Advance(revision: 5, new Spread(1, 1), now: 1);
        Assert.Equal(new Spread(5, 4), _watermarks.UpTo(5));
        Assert.Null(_watermarks.TimeToSettle(lastPromotion: 4, now: 1));
    }

    [Fact]
    public void DocumentNeverVouchesForALaterRevision()
    {
        _watermarks.Advance(revision: 5, new Spread(5, 5), now: 0);
        Assert.Equal(new Spread(3, 3), _watermarks.UpTo(3));
    }
}
