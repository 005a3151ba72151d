using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields;

/// <summary>Follows a rekey: the store holds a later revision under another master key, which only the protector can give.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore holds nothing to dispose until its wait handle is asked for.")]
internal sealed class KeyringReopener(StoredKeyring stored, KeyringState state, KeyringClock clock, long interval)
{
    private readonly SemaphoreSlim _turn = new(1);
    private Refusal? _lastRefusal;

    /// <summary>
    /// Opens the document with the keyring's protector, once for all who met it, and takes it if it continues the known one.
    /// </summary>
    public async Task<KeyringSnapshot> Reopen(
        byte[] bytes,
        StoreCall call,
        bool isRequested,
        bool async,
        CancellationToken cancellationToken
    )
    {
        if (async)
        {
            await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        else
        {
            _turn.Wait(cancellationToken);
        }

        try
        {
            // Whoever had the turn before may have reopened it already.
            if (state.Accept(bytes, call) is { } reopened)
            {
                return reopened;
            }

            ThrowIfStillRefused(bytes, isRequested);
            return await AskProtector(bytes, call, async, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            _turn.Release();
        }
    }

    // The same bytes get the same verdict. A protector that gave none is tried again after an interval, or on request.
    private void ThrowIfStillRefused(byte[] bytes, bool isRequested)
    {
        if (_lastRefusal is not { } last || !last.Bytes.AsSpan().SequenceEqual(bytes))
        {
            return;
        }

        var mayRetry = last.RetryAt is { } due && (isRequested || clock.Now >= due);
        if (!mayRetry)
        {
            throw new KeyringException(last.Error.Message, last.Error.InnerException);
        }
    }

    private async Task<KeyringSnapshot> AskProtector(byte[] bytes, StoreCall call, bool async, CancellationToken cancellationToken)
    {
        var hasAnswered = false;
        try
        {
            using var master = await stored.Reopen(bytes, async, cancellationToken).ConfigureAwait(false);
            hasAnswered = true;
            if (master is null)
            {
                throw stored.ShutOut();
            }

            return state.Accept(bytes, call, master) ?? throw StoredKeyring.NotAuthentic(stored.Store);
        }
        catch (KeyringException error)
        {
            // Keys that were dropped meanwhile say nothing of the document.
            var isFinal = hasAnswered && !state.Snapshot.Master.IsDropped;
            _lastRefusal = new Refusal(bytes, error, RetryAt: isFinal ? null : clock.Now + interval);
            throw;
        }
    }

    private sealed record Refusal(byte[] Bytes, KeyringException Error, long? RetryAt);
}
