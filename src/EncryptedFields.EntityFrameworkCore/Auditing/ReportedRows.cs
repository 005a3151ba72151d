using System.Runtime.ExceptionServices;

namespace EncryptedFields.EntityFrameworkCore.Auditing;

/// <summary>
/// Holds a query's results back, a page at a time, until their reads are reported. So the app has no value that the handlers were not
/// told of, however it ends the enumeration. A row that fails does so in its turn, after those before it.
/// </summary>
internal static class ReportedRows
{
    private const int PageSize = 1000;

    public static IEnumerator<T> Of<T>(IEnumerator<T> rows, ReadLog log)
    {
        using var owned = rows;
        log.Report().GetAwaiter().GetResult();
        var page = new List<T>();
        var hasMore = true;
        while (hasMore)
        {
            ExceptionDispatchInfo? failure = null;
            try
            {
                do
                {
                    hasMore = rows.MoveNext();
                } while (hasMore && AddAndGoOn(page, rows.Current, log));
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }

            if (log.HasReads)
            {
                log.Report().GetAwaiter().GetResult();
            }

            foreach (var row in page)
            {
                yield return row;
            }

            failure?.Throw();
            page.Clear();
        }
    }

    public static async IAsyncEnumerator<T> Of<T>(IAsyncEnumerator<T> rows, ReadLog log, CancellationToken cancellationToken)
    {
        await using var owned = rows.ConfigureAwait(false);
        await log.Report().ConfigureAwait(false);
        var page = new List<T>();
        var hasMore = true;
        while (hasMore)
        {
            ExceptionDispatchInfo? failure = null;
            try
            {
                do
                {
                    hasMore = await rows.MoveNextAsync().ConfigureAwait(false);
                } while (hasMore && AddAndGoOn(page, rows.Current, log));
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }

            if (log.HasReads)
            {
                await log.Report().ConfigureAwait(false);
            }

            foreach (var row in page)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return row;
            }

            failure?.Throw();
            page.Clear();
        }
    }

    // A row is not held back while there is nothing to report.
    private static bool AddAndGoOn<T>(List<T> page, T row, ReadLog log)
    {
        page.Add(row);
        return log.HasReads && page.Count < PageSize;
    }
}
