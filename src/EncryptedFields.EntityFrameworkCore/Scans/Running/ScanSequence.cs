using System.Collections;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The results of a scan. It runs whole before the first is given, so its transaction has ended by then.</summary>
internal sealed class ScanSequence<T>(ReadingScan scan, ScanRequest request) : IEnumerable<T>, IAsyncEnumerable<T>, IQueryingEnumerable
{
    public IEnumerator<T> GetEnumerator()
    {
        foreach (var result in scan.Run(request with { IsAsync = false }).GetAwaiter().GetResult())
        {
            yield return Typed(result);
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public async IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(request.CancellationToken, cancellationToken);
        var token = request.CancellationToken.CanBeCanceled ? either.Token : cancellationToken;
        foreach (var result in await scan.Run(request with { IsAsync = true, CancellationToken = token }).ConfigureAwait(false))
        {
            yield return Typed(result);
        }
    }

    public string ToQueryString() => scan.ToQueryString(request with { IsAsync = false });

    private static T Typed(object? result) => result is null && default(T) is not null ? throw Parts.MissingValue() : (T)result!;
}
