using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields;

/// <summary>Writes the watermarks to the store, to tell other processes how far a change has spread.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore holds nothing to dispose until its wait handle is asked for.")]
internal sealed class WatermarkSaver(KeyringStore store, KeyringState state, KeyringLoader loader)
{
    private readonly SemaphoreSlim _turn = new(1);
    private Spread _refused;

    public bool IsIdle => _turn.CurrentCount > 0;

    public async Task Save(CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        var call = state.BeginStoreCall();
        var spread = state.SpreadOf(call.Known);
        try
        {
            var isNews = spread != Spread.StoredIn(call.Known.Document) && spread != _refused;
            if (isNews)
            {
                await Save(spread, call, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is not ObjectDisposedException && !cancellationToken.IsCancellationRequested)
        {
            GiveUp(spread);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Runs an action between saves, or after five seconds if one will not end.</summary>
    public void BetweenSaves(Action action)
    {
        var hasTurn = _turn.Wait(TimeSpan.FromSeconds(5));
        action();
        if (hasTurn)
        {
            _turn.Release();
        }
    }

    // The revision stays as it is, so a backup made just after a change is as good as the document saved here.
    private async Task Save(Spread spread, StoreCall call, CancellationToken cancellationToken)
    {
        var known = call.Known;
        var document = known.Document with { Seen = spread.Seen, Settled = spread.Settled };
        var bytes = KeyringJson.Write(document.Seal(known.Master));
        if (await store.TrySaveAsync(known.Bytes, bytes, cancellationToken).ConfigureAwait(false))
        {
            state.Accept(bytes, call);
            return;
        }

        var isLoaded = await loader.TryLoad(async: true).ConfigureAwait(false);
        var nobodyElseSaved = isLoaded && ReferenceEquals(state.Snapshot, known);
        if (nobodyElseSaved)
        {
            GiveUp(spread);
        }
    }

    // A server may have a store that it can only read. It then goes by its own clock alone.
    private void GiveUp(Spread spread)
    {
        _refused = spread;
        state.SettleWithoutStore(spread.Seen);
    }
}
