using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Owners;

/// <summary>
/// Has a query compiled for a buffered reader, or not. EF Core buffers while an execution strategy that retries is at work
/// (QueryCompilationContext.cs), and offers no other way to choose.
/// </summary>
internal sealed class Buffering(DbContext context, bool isOn = true) : ExecutionStrategy(context, maxRetryCount: 1, TimeSpan.Zero)
{
    public override bool RetriesOnFailure => isOn;

    public T Compile<T>(Func<T> compile)
    {
        var outer = Current;
        Current = this;
        try
        {
            return compile();
        }
        finally
        {
            Current = outer;
        }
    }

    protected override bool ShouldRetryOn(Exception exception) => false;
}
