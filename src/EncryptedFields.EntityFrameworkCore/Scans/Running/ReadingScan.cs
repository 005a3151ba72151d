namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A query that needs a scan: it decides, loads what the result needs, and puts the result together.</summary>
internal sealed class ReadingScan(Decision decision, Part element, bool hasLoads)
{
    private const int MaxAttempts = 5;

    public Task<List<object?>> Run(ScanRequest request) => request.Retrying(() => RunOnce(request));

    public string ToQueryString(ScanRequest request) =>
        $"-- This query scans {decision.Fields}: it reads candidates, decrypts them and decides in the process.{Environment.NewLine}"
        + decision.ToQueryString(request);

    private async Task<List<object?>> RunOnce(ScanRequest request)
    {
        List<Func<object?>> results;
        if (decision.IsOneQuery && !hasLoads)
        {
            results = await UntilSteady(request, hasSnapshot: false).ConfigureAwait(false);
        }
        else
        {
            await decision.CheckAhead(request).ConfigureAwait(false);
            results = await OwnTransaction.ForReading(request, hasSnapshot => UntilSteady(request, hasSnapshot)).ConfigureAwait(false);
        }

        return results.ConvertAll(result => result());
    }

    private async Task<List<Func<object?>>> UntilSteady(ScanRequest request, bool hasSnapshot)
    {
        for (var attempt = 0; attempt < MaxAttempts; attempt++)
        {
            if (await TryRead(new ScanRun(request, decision.Fields) { HasSnapshot = hasSnapshot }).ConfigureAwait(false) is { } results)
            {
                return results;
            }
        }

        throw new EncryptedQueryException(
            $"This query scans {decision.Fields}, and its rows changed between deciding and loading {MaxAttempts} times. "
                + "Run it again, or in a transaction with repeatable reads."
        );
    }

    /// <summary>Null if a row changed on the way.</summary>
    private async Task<List<Func<object?>>?> TryRead(ScanRun run)
    {
        var results = new List<Func<object?>>();
        try
        {
            await decision.Run(run, Sink.Of(frame => results.Add(element(frame)))).ConfigureAwait(false);
        }
        catch (RowsChangedException)
        {
            return null;
        }

        return await run.Demands.TryLoad(run).ConfigureAwait(false) ? results : null;
    }
}
