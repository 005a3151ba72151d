namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A stable sort. Where only the start of the order is wanted, it holds only that many frames.</summary>
internal sealed class Sort(Func<Frame, object?>[] keys, ValueOrder[] orders) : IComparer<Sort.Entry>
{
    public Sink Before(Sink next, Frame outer)
    {
        // The entry that comes last is on top, to be dropped first.
        var kept = new PriorityQueue<Frame, Entry>(Comparer<Entry>.Create((left, right) => Compare(right, left)));
        var seen = 0L;
        void Take(Frame frame)
        {
            var entry = new Entry(RowKeys.Of(frame, keys), seen++);
            if (kept.Count < next.Wanted)
            {
                kept.Enqueue(frame, entry);
            }
            else
            {
                kept.EnqueueDequeue(frame, entry);
            }
        }

        void End() => next.TakeAllAndEnd(kept.UnorderedItems.OrderBy(item => item.Priority, this).Select(item => item.Element));
        return Sink.Of(Take, End) with { Shortfall = next.Wanted == Sink.All ? null : () => next.Wanted - seen };
    }

    public int Compare(Entry x, Entry y)
    {
        for (var at = 0; at < orders.Length; at++)
        {
            if (orders[at].Compare(x.Key[at], y.Key[at]) is not 0 and var order)
            {
                return order;
            }
        }

        return x.Arrival.CompareTo(y.Arrival);
    }

    internal readonly record struct Entry(object?[] Key, long Arrival);
}
