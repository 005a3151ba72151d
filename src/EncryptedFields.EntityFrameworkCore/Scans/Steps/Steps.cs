namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>LINQ's operators, over frames.</summary>
internal static class Steps
{
    public static Step Where(Func<Frame, bool> test) =>
        (next, _) => next with { Take = frame => !test(frame) || next.Take(frame), Wanted = Sink.All };

    public static Step Let(ParameterExpression variable, Func<Frame, object?> value) =>
        (next, _) => next with { Take = frame => next.Take(frame.With(variable, value(frame))) };

    public static Step Skip(Func<Frame, object?> count) =>
        (next, outer) =>
        {
            var left = Amount(count(outer));
            return new Sink(frame => left-- > 0 || next.Take(frame), next.End)
            {
                Wanted = next.Wanted == Sink.All ? Sink.All : next.Wanted + left,
            };
        };

    public static Step Take(Func<Frame, object?> count) =>
        (next, outer) =>
        {
            var left = Amount(count(outer));
            return new Sink(frame => left-- > 0 && next.Take(frame) && left > 0, next.End) { Wanted = Math.Min(left, next.Wanted) };
        };

    public static Step Reverse() =>
        (next, _) =>
        {
            var frames = new Stack<Frame>();
            return Sink.Of(frames.Push, () => next.TakeAllAndEnd(frames));
        };

    public static Step SelectMany(Pipeline inner) =>
        (next, outer) =>
        {
            var count = 0L;
            bool TakeJoined(Frame joined)
            {
                outer.Run.CheckLimit(++count);
                return next.Take(joined);
            }

            return new Sink(frame => inner.ToList(frame).TrueForAll(TakeJoined), next.End);
        };

    public static Step DefaultIfEmpty(ParameterExpression isPresent) =>
        (next, outer) =>
        {
            var isEmpty = true;
            bool Take(Frame frame)
            {
                isEmpty = false;
                return next.Take(frame.With(isPresent, true));
            }

            return new Sink(Take, () => next.TakeAllAndEnd(isEmpty ? [outer.With(isPresent, false)] : []));
        };

    public static Step Distinct(Func<Frame, object?>[] key) =>
        (next, _) =>
        {
            var seen = new HashSet<object?[]>(RowKeys.Comparer);
            return new Sink(frame => !seen.Add(RowKeys.Of(frame, key)) || next.Take(frame), next.End);
        };

    /// <summary>Keeps the frames whose key is among those of another pipeline, or else those whose key is not.</summary>
    public static Step Among(Func<Frame, object?>[] key, Pipeline others, Func<Frame, object?>[] otherKey, bool isKept) =>
        (next, outer) =>
        {
            var keys = others.ToList(outer).Select(frame => RowKeys.Of(frame, otherKey)).ToHashSet(RowKeys.Comparer);
            return new Sink(frame => keys.Contains(RowKeys.Of(frame, key)) != isKept || next.Take(frame), next.End);
        };

    /// <summary>A group's frame extends that of its first member, so the key can be read from it.</summary>
    public static Step GroupBy(Func<Frame, object?>[] key, ParameterExpression group) =>
        (next, _) =>
        {
            var groups = new OrderedDictionary<object?[], List<Frame>>(RowKeys.Comparer);
            void Add(Frame frame)
            {
                var found = RowKeys.Of(frame, key);
                if (!groups.TryGetValue(found, out var members))
                {
                    groups.Add(found, members = []);
                }

                members.Add(frame);
            }

            return Sink.Of(Add, () => next.TakeAllAndEnd(groups.Values.Select(members => members[0].With(group, members))));
        };

    /// <summary>Gives one frame, in which a variable is the result.</summary>
    public static Step Total(Func<Frame, object?> value, Func<Total, object?> finish, ParameterExpression result) =>
        (next, outer) =>
        {
            var total = new Total();
            return Sink.Of(frame => total.Add(value(frame)), () => next.TakeAllAndEnd([outer.With(result, finish(total))]));
        };

    private static long Amount(object? count) => Math.Max(0, (int?)count ?? 0);
}
