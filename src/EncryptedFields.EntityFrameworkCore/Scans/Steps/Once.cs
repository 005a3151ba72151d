namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A value that depends on no row, and so is worked out once in each run.</summary>
internal sealed class Once<T>(Func<Frame, T> compute)
{
    public T Get(Frame frame)
    {
        var run = frame.Run;
        if (!run.Remembered.TryGetValue(this, out var value))
        {
            run.Remembered[this] = value = compute(run.Root);
        }

        return (T)value!;
    }
}
