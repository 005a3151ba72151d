namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>One element on its way through a scan: the rows and values that its variables stand for. A frame never changes.</summary>
internal sealed class Frame
{
    private readonly Frame? _outer;
    private readonly object? _slot;
    private readonly object? _value;

    public Frame(ScanRun run) => Run = run;

    private Frame(Frame outer, object? slot, object? value) => (Run, _outer, _slot, _value) = (outer.Run, outer, slot, value);

    public ScanRun Run { get; }

    /// <param name="slot">A <see cref="Source"/>, or a variable that is no row.</param>
    /// <param name="value">The source's row, or the variable's value.</param>
    public Frame With(object slot, object? value) => new(this, slot, value);

    /// <summary>Adds all of another frame, which goes first where both have a slot.</summary>
    public Frame Beside(Frame other) => new(this, null, other);

    public object? Find(object slot) => Holder(slot)?._value;

    public object?[]? RowOf(Source source) => (object?[]?)Find(source);

    public object? Read(Source source, int column) => RowOf(source)?[column];

    public object? Parameter(string name) => Run.Parameters[name];

    private Frame? Holder(object slot)
    {
        for (var frame = this; frame is not null; frame = frame._outer)
        {
            if (frame._slot == slot)
            {
                return frame;
            }

            if (frame._slot is null && (frame._value as Frame)?.Holder(slot) is { } beside)
            {
                return beside;
            }
        }

        return null;
    }
}
