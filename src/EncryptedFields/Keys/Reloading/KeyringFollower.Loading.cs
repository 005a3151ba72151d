namespace EncryptedFields;

// When the store is read: on the timer, on request, when the keys are too old, and for an unknown key.
internal sealed partial class KeyringFollower
{
    private readonly SemaphoreSlim _loading = new(1);
    private readonly MissBudget _unknownKeys;
    private readonly MissBudget _doubtfulKeys;

    public async Task<KeyringSnapshot> Load(bool async, CancellationToken cancellationToken, bool isAsked = true)
    {
        var (before, started) = (_snapshot, Now);
        try
        {
            var bytes = async ? await _stored.Store.LoadAsync(cancellationToken).ConfigureAwait(false) : _stored.Store.Load();
            return Accept(bytes, before, started)
                ?? await Reopen(bytes!, before, started, isAsked, async, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw Fail(error);
        }
    }

    /// <summary>Looks in the store for a data key that is unknown or retired here.</summary>
    /// <param name="id">The key.</param>
    /// <param name="doubtful">The id may come from plaintext, which must not use up the loads that real values need.</param>
    public KeyInfo? Seek(KeyId id, bool doubtful)
    {
        var budget = doubtful ? _doubtfulKeys : _unknownKeys;
        bool IsLacking() => Keys.FindData(id) is null or { State: KeyState.Retired };
        if (budget.Allows(id, Now))
        {
            LoadInTurn(
                () => IsLacking() && budget.Allows(id, Now),
                () =>
                {
                    if (IsLacking())
                    {
                        budget.Spend(id, Now);
                    }
                }
            );
        }

        return Keys.FindData(id);
    }

    private KeyView Refresh()
    {
        // What a load gives can be too old already, if the process was paused during it.
        for (var tries = 0; tries < 2 && IsLoadDue(); tries++)
        {
            LoadInTurn(IsLoadDue);
        }

        lock (_state)
        {
            return Now - _loadedAt < _lease ? Publish() : throw LeaseEnded();
        }
    }

    private bool IsLoadDue()
    {
        lock (_state)
        {
            return Now >= LoadDue();
        }
    }

    // Those who waited for their turn mostly find that the load before them did their work.
    private void LoadInTurn(Func<bool> isNeeded, Action? tried = null)
    {
        var hasTurn = _loading.Wait(TimeSpan.FromMilliseconds(Math.Max(_interval, 1000)));
        try
        {
            if (!isNeeded())
            {
                return;
            }

            if (hasTurn)
            {
                TryLoad(async: false).Finish();
            }
            else
            {
                Fail(Overdue());
            }

            tried?.Invoke();
        }
        finally
        {
            if (hasTurn)
            {
                _loading.Release();
            }
        }
    }

    private async Task<bool> TryLoad(bool async)
    {
        try
        {
            await Load(async, default, isAsked: false).ConfigureAwait(false);
            return true;
        }
        catch (KeyringException)
        {
            // Health reports it.
            return false;
        }
    }

    private async Task Tick()
    {
        if (!_loading.Wait(0))
        {
            return;
        }

        try
        {
            bool loaded;
            try
            {
                // Not async: writers wait for this load, and could fill the pool that its continuation needs.
                loaded = await TryLoad(async: false).ConfigureAwait(false);
            }
            finally
            {
                _loading.Release();
            }

            if (loaded && _marking.CurrentCount > 0)
            {
                await SaveMarks(default).ConfigureAwait(false);
            }
        }
        catch (ObjectDisposedException)
        {
            // The keyring was disposed during the tick.
        }
    }
}
