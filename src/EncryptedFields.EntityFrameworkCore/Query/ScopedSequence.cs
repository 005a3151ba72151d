using System.Collections;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Auditing;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

namespace EncryptedFields.EntityFrameworkCore.Query;

#pragma warning disable EF1001 // CreateDbCommand looks for this interface (RelationalQueryableExtensions.cs), which has no public twin.

/// <summary>What must happen before a sequence's first row is read.</summary>
/// <returns>A sequence to read in its place, or null.</returns>
internal delegate Task<object?> SequenceStart(bool async, CancellationToken cancellationToken);

/// <summary>What a search does before its first row, and once it has that row or knows that there is none.</summary>
internal readonly record struct SequenceSteps(SequenceStart? Start, Action? Check);

/// <summary>A query's results. The scope is entered for each step, so the caller's code between rows never sees it.</summary>
internal sealed class ScopedSequence<T>(object inner, KeyScope scope, SequenceSteps steps)
    : IEnumerable<T>,
        IAsyncEnumerable<T>,
        IRelationalQueryingEnumerable
{
    public IEnumerator<T> GetEnumerator()
    {
        var rows = new Enumerator(((IEnumerable<T>)inner).GetEnumerator(), scope, steps.Start, steps.Check);
        return scope.Reads is { } reads ? ReportedRows.Of(rows, reads) : rows;
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        var rows = new AsyncEnumerator(
            ((IAsyncEnumerable<T>)inner).GetAsyncEnumerator(cancellationToken),
            scope,
            steps.Start,
            steps.Check,
            cancellationToken
        );
        return scope.Reads is { } reads ? ReportedRows.Of(rows, reads, cancellationToken) : rows;
    }

    public string ToQueryString()
    {
        using var entered = scope.Enter();
        return ((IQueryingEnumerable)inner).ToQueryString();
    }

    public DbCommand CreateDbCommand()
    {
        using var entered = scope.Enter();
        return ((IRelationalQueryingEnumerable)inner).CreateDbCommand();
    }

    private sealed class Enumerator(IEnumerator<T> rows, KeyScope scope, SequenceStart? start, Action? check) : IEnumerator<T>
    {
        public T Current => rows.Current;

        object? IEnumerator.Current => Current;

        public bool MoveNext()
        {
            if (start?.Invoke(async: false, default).GetAwaiter().GetResult() is IEnumerable<T> replacement)
            {
                rows.Dispose();
                (rows, check) = (replacement.GetEnumerator(), null);
            }

            start = null;
            using var entered = scope.Enter();
            try
            {
                var hasRow = rows.MoveNext();
                check?.Invoke();
                check = null;
                return hasRow;
            }
            catch (Exception error) when (WrappedErrors.WrapsOurs(error))
            {
                throw WrappedErrors.Unwrap(error);
            }
        }

        public void Reset() => rows.Reset();

        public void Dispose() => rows.Dispose();
    }

    private sealed class AsyncEnumerator(
        IAsyncEnumerator<T> rows,
        KeyScope scope,
        SequenceStart? start,
        Action? check,
        CancellationToken cancellationToken
    ) : IAsyncEnumerator<T>
    {
        public T Current => rows.Current;

        // What the inner step awaits captures the scope, so it can be left as soon as the step has started.
        public ValueTask<bool> MoveNextAsync()
        {
            if (start is not null)
            {
                return Start();
            }

            using var entered = scope.Enter();
            var step = rows.MoveNextAsync();
            return step.IsCompletedSuccessfully ? step : Finish(step);
        }

        public ValueTask DisposeAsync() => rows.DisposeAsync();

        private async ValueTask<bool> Start()
        {
            if (await start!(async: true, cancellationToken).ConfigureAwait(false) is IAsyncEnumerable<T> replacement)
            {
                await rows.DisposeAsync().ConfigureAwait(false);
                (rows, check) = (replacement.GetAsyncEnumerator(cancellationToken), null);
            }

            start = null;
            var hasRow = await MoveNextAsync().ConfigureAwait(false);
            check?.Invoke();
            return hasRow;
        }

        private static async ValueTask<bool> Finish(ValueTask<bool> step)
        {
            try
            {
                return await step.ConfigureAwait(false);
            }
            catch (Exception error) when (WrappedErrors.WrapsOurs(error))
            {
                throw WrappedErrors.Unwrap(error);
            }
        }
    }
}
