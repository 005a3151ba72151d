namespace EncryptedFields;

// When the store holds a later revision under another master key. No protector is called under the state lock.
internal sealed partial class KeyringFollower
{
    private readonly SemaphoreSlim _reopening = new(1);
    private Refusal? _refusal;

    /// <summary>Opens the document with the keyring's own protector, once for all who met it, and takes it if it continues the known one.</summary>
    private async Task<KeyringSnapshot> Reopen(
        byte[] bytes,
        KeyringSnapshot before,
        long started,
        bool isAsked,
        bool async,
        CancellationToken cancellationToken
    )
    {
        if (async)
        {
            await _reopening.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        else
        {
            _reopening.Wait(cancellationToken);
        }

        try
        {
            if (Accept(bytes, before, started) is { } reopened)
            {
                return reopened;
            }

            // The same bytes get the same verdict. A protector that gave none is tried again after an interval, or when asked.
            if (
                _refusal is { } last
                && last.Bytes.AsSpan().SequenceEqual(bytes)
                && (last.RetryAt is not { } due || (Now < due && !isAsked))
            )
            {
                throw new KeyringException(last.Error.Message, last.Error.InnerException);
            }

            var answered = false;
            try
            {
                using var master = await _stored.Reopen(bytes, async, cancellationToken).ConfigureAwait(false);
                answered = true;
                return Accept(bytes, before, started, master ?? throw _stored.ShutOut()) ?? throw StoredKeyring.NotAuthentic(_stored.Store);
            }
            catch (KeyringException error)
            {
                _refusal = new Refusal(bytes, error, answered ? null : Now + _interval);
                throw;
            }
        }
        finally
        {
            _reopening.Release();
        }
    }

    private sealed record Refusal(byte[] Bytes, KeyringException Error, long? RetryAt);
}
