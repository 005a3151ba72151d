namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Where a step sends its frames. They are pushed, so that the same steps serve a synchronous and an asynchronous query.</summary>
/// <param name="Take">Takes a frame, and says whether it wants more.</param>
/// <param name="End">Is called after the last.</param>
internal sealed record Sink(Func<Frame, bool> Take, Action End)
{
    public const long All = long.MaxValue;

    /// <summary>The most frames that it will take.</summary>
    public long Wanted { get; init; } = All;

    /// <summary>If the frames go to a sort of which only the start is wanted, how many it lacks to fill that.</summary>
    public Func<long>? Shortfall { get; init; }

    /// <summary>A sink that takes every frame.</summary>
    public static Sink Of(Action<Frame> take, Action? end = null) =>
        new(
            frame =>
            {
                take(frame);
                return true;
            },
            end ?? (() => { })
        );

    /// <summary>False if it wants no more.</summary>
    public bool TakeAll(IEnumerable<Frame> frames) => frames.All(Take);

    public void TakeAllAndEnd(IEnumerable<Frame> frames)
    {
        _ = TakeAll(frames);
        End();
    }
}
