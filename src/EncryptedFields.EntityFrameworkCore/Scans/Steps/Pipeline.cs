namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Makes the sink that does one step's work and passes the frames on.</summary>
/// <param name="next">Where they go.</param>
/// <param name="outer">The element of the enclosing query, for a subquery.</param>
internal delegate Sink Step(Sink next, Frame outer);

/// <summary>Gives the first frames of a pipeline, each of which extends the enclosing one.</summary>
internal delegate IEnumerable<Frame> Head(Frame outer);

/// <summary>What a scan does in the process for one query or subquery.</summary>
internal sealed class Pipeline(Head head, Step[] steps)
{
    /// <summary>The sink of the first step, for frames that come from elsewhere than the head.</summary>
    public Sink Connect(Frame outer, Sink last)
    {
        for (var at = steps.Length - 1; at >= 0; at--)
        {
            last = steps[at](last, outer);
        }

        return last;
    }

    public void Run(Frame outer, Sink last)
    {
        outer.Run.CancellationToken.ThrowIfCancellationRequested();
        Connect(outer, last).TakeAllAndEnd(head(outer));
    }

    public List<Frame> ToList(Frame outer)
    {
        var frames = new List<Frame>();
        Run(outer, Sink.Of(frames.Add));
        return frames;
    }

    /// <summary>For a pipeline that gives one frame at most.</summary>
    public Frame? ToOne(Frame outer) => ToList(outer) is [var only, ..] ? only : null;
}
