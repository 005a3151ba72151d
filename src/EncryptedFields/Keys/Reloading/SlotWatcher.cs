namespace EncryptedFields;

/// <summary>
/// Opens a keyring's slot again once in each <see cref="KeyringOptions.ReopenInterval"/>. It drops the keys when its
/// <see cref="SlotLease"/> ends, and gets them back when the slot opens.
/// </summary>
internal sealed class SlotWatcher
{
    private readonly Lock _lock = new();
    private readonly StoredKeyring _stored;
    private readonly KeyringState _state;
    private readonly KeyringLoader _loader;
    private readonly KeyringClock _clock;
    private readonly TimeProvider _time;
    private readonly SlotLease _lease;
    private volatile KeyringException? _failure;

    public SlotWatcher(StoredKeyring stored, KeyringState state, KeyringLoader loader, KeyringClock clock, KeyringOptions options)
    {
        (_stored, _state, _loader, _clock, _time) = (stored, state, loader, clock, options.TimeProvider);
        var period = (long)options.ReopenInterval!.Value.TotalMilliseconds;
        _lease = new SlotLease(period, (long)options.ReopenGrace.TotalMilliseconds, options.IntervalMilliseconds, clock.Origin);
    }

    private bool HasEnded => _clock.Now >= _lease.Ends;

    /// <summary>Throws unless the keys may be used. It goes by the clock, so a timer that is late gives no extra time.</summary>
    public void EnsureHeld()
    {
        if (!HasEnded)
        {
            return;
        }

        // A process that was frozen has not asked yet. One that has asked leaves the retries to the timer.
        if (_failure is null)
        {
            TryIfDue(async: false).Finish();
        }

        if (DropIfEnded() is { } reason)
        {
            throw reason;
        }
    }

    /// <summary>Adds what is known of the slot to what is known of the store.</summary>
    public KeyringHealth Amend(KeyringHealth health)
    {
        if (DropIfEnded() is { } reason)
        {
            return new KeyringHealth(reason.Message, canWrite: false);
        }

        if (_failure is not { } failure)
        {
            return health;
        }

        var left = TimeSpan.FromSeconds(Math.Max(0, _lease.Ends - _clock.Now) / 1000);
        return new KeyringHealth(health.Problem, health.CanWrite)
        {
            Warning = $"The keys of '{_stored.Store.Location}' will be dropped in {left}, unless its slot opens again. {failure.Message}",
        };
    }

    public async Task Tick()
    {
        try
        {
            DropIfEnded();
            await TryIfDue(async: true).ConfigureAwait(false);
        }
        catch (ObjectDisposedException)
        {
            // The keyring was disposed during the tick.
        }
    }

    private async ValueTask TryIfDue(bool async)
    {
        var started = _clock.Now;
        lock (_lock)
        {
            if (!_lease.TryBegin(started))
            {
                return;
            }
        }

        var hadEnded = HasEnded;
        var (bytes, call) = NewestDocument();
        try
        {
            using var master = await AskProtector(bytes, async).ConfigureAwait(false);
            Record(started, master is null ? RecordRefusal : () => RecordOpening(started, bytes, call, master));
        }
        catch (KeyringException error)
        {
            Record(started, () => RecordFailure(error));
        }

        // No load was taken while the keys were dropped.
        if (DropIfEnded() is null && hadEnded)
        {
            await _loader.TryLoad(async).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// The store's document if it is a later one that the keyring could not take, as after a rekey that shut it out, and else the known
    /// one. The store is not asked, so its outage never costs the keys.
    /// </summary>
    private (byte[] Bytes, StoreCall Call) NewestDocument()
    {
        var known = _state.BeginStoreCall();
        return _loader.LastLoad is { } last && _stored.IsLater(last.Bytes, known.Known)
            ? (last.Bytes, last.Call)
            : (known.Known.Bytes, known);
    }

    private async Task<SecretBytes?> AskProtector(byte[] bytes, bool async)
    {
        var what = $"the keyring '{_stored.Store.Location}'";
        using var patience = new CancellationTokenSource(TimeSpan.FromMilliseconds(SlotLease.Patience), _time);
        try
        {
            var slots = KeyringJson.Read(bytes, _stored.Store.Location).Slots;
            return await SlotOpener.TryOpen(slots, what, _stored.Protector, async, patience.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not KeyringException)
        {
            var cause = patience.IsCancellationRequested ? "did not answer in time" : $"threw {error.GetType().Name}";
            throw new KeyringException($"The protector of {what} {cause}. Check that it still works.", error);
        }
    }

    private void Record(long started, Action outcome)
    {
        lock (_lock)
        {
            if (_lease.IsLatest(started))
            {
                outcome();
            }
        }
    }

    private void RecordOpening(long started, byte[] bytes, StoreCall call, SecretBytes master)
    {
        _state.TakeMaster(master, bytes, call);
        _lease.Renew(started);
        _failure = null;
    }

    private void RecordRefusal()
    {
        _lease.RecordRefusal(_clock.Now);
        _failure = new KeyringException(
            $"This process's {SlotOpener.Name(_stored.Protector)} opens none of the slots. If that is a mistake, add a slot for it again."
        );
    }

    private void RecordFailure(KeyringException error)
    {
        _lease.RecordFailure(_clock.Now);
        _failure = error;
    }

    /// <returns>Why the keys are dropped, or null if they are held.</returns>
    private KeyringException? DropIfEnded()
    {
        lock (_lock)
        {
            if (!HasEnded)
            {
                return null;
            }

            var reason = new KeyringException(
                $"The keys of '{_stored.Store.Location}' were dropped, because its slot has not opened again. Reads, writes and searches "
                    + $"resume when it does. {_failure?.Message ?? "The protector has not answered. Check that it is reachable."}",
                _failure
            );
            _state.Drop(reason);
            return reason;
        }
    }
}
