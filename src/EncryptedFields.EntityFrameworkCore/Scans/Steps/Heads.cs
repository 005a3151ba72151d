using System.Collections;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The ways in which a pipeline starts.</summary>
internal static class Heads
{
    public static Head RowsOf(Source source) => outer => outer.Run.Preloaded.RowsFor(source, outer).Select(row => outer.With(source, row));

    public static Head MembersOf(ParameterExpression group) => outer => ((List<Frame>?)outer.Find(group) ?? []).Select(outer.Beside);

    // In SQL, a list that is null has no items.
    public static Head ItemsOf(Func<Frame, object?> list, ParameterExpression item) =>
        outer => ((IEnumerable?)list(outer))?.Cast<object?>().Select(value => outer.With(item, value)) ?? [];

    public static Head Concat(Pipeline first, Pipeline second, ParameterExpression isFirst) =>
        outer =>
            first
                .ToList(outer)
                .Select(frame => frame.With(isFirst, true))
                .Concat(second.ToList(outer).Select(frame => frame.With(isFirst, false)));

    /// <summary>Runs a pipeline once for the whole scan, and gives each enclosing element the frames whose key equals its own.</summary>
    public static Head Lookup(Pipeline rows, Func<Frame, object?>[] key, Func<Frame, object?>[] outerKey)
    {
        var byKey = new Once<ILookup<object?[], Frame>>(root =>
            rows.ToList(root).ToLookup(frame => RowKeys.Of(frame, key), RowKeys.Comparer)
        );
        return outer => byKey.Get(outer)[RowKeys.Of(outer, outerKey)].Select(outer.Beside);
    }
}
