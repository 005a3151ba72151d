using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

/// <summary>Runs a writer on another connection, before each query of a scan that a test picks by its number from 1.</summary>
public sealed class Between(Func<int, bool> isDue, Action write) : DbCommandInterceptor
{
    private int _queries;

    public int Writes { get; private set; }

    public override InterceptionResult<DbDataReader> ReaderExecuting(
        DbCommand command,
        CommandEventData eventData,
        InterceptionResult<DbDataReader> result
    )
    {
        if (isDue(++_queries))
        {
            Writes++;
            Elsewhere(write).Wait();
        }

        return result;
    }

    /// <summary>On a thread of its own, outside the scan's transaction and key scope.</summary>
    public static Task Elsewhere(Action work)
    {
        using var suppressed = ExecutionContext.SuppressFlow();
        return Task.Run(work);
    }
}
