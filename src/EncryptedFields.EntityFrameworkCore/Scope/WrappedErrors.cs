using System.Runtime.ExceptionServices;

namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>
/// EF Core wraps what a converter throws: in a save always (ReaderModificationCommandBatch.cs), and in a query under
/// <c>EnableDetailedErrors</c>. Ours are unwrapped again, so that callers catch one type.
/// </summary>
internal static class WrappedErrors
{
    public static bool WrapsOurs(Exception error) =>
        error is DbUpdateException or InvalidOperationException && error.InnerException is EncryptedFieldsException;

    /// <summary>Rethrows the inner error with its stack. It has a result only so that it can follow <c>throw</c>.</summary>
    public static Exception Unwrap(Exception error)
    {
        ExceptionDispatchInfo.Throw(error.InnerException!);
        return error;
    }
}
