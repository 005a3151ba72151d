namespace EncryptedFields;

/// <summary>
/// What an open keyring knows of its store: the newest snapshot, its <see cref="Lease"/> and its <see cref="Watermarks"/>, under
/// one lock. It never calls the store or a protector. It alone decides whether the keyring is healthy and may write.
/// </summary>
internal sealed class KeyringState : IDisposable
{
    private readonly Lock _lock = new();
    private readonly StoredKeyring _stored;
    private readonly KeyringClock _clock;
    private readonly TimeSpan _leaseLength;
    private readonly Lease _lease;
    private readonly Watermarks _watermarks;
    private volatile KeyringSnapshot _snapshot;
    private volatile KeyView _view;
    private KeyringException? _failure;
    private KeyringException? _dropped;
    private SettledRotation? _lacked;
    private bool _disposed;

    public KeyringState(StoredKeyring stored, KeyringSnapshot snapshot, KeyringOptions options, KeyringClock clock)
    {
        _stored = stored;
        _snapshot = snapshot;
        _clock = clock;
        _leaseLength = options.Lease;
        _lease = new Lease(options.IntervalMilliseconds, (long)options.Lease.TotalMilliseconds, clock.Origin);
        _watermarks = new Watermarks(options.IntervalMilliseconds);
        Publish();
    }

    public KeyringSnapshot Snapshot => _snapshot;

    /// <summary>The view as last published. It may be used until it expires; after that, ask <see cref="GetWritableView"/>.</summary>
    public KeyView View => _view;

    public KeyringHealth Health
    {
        get
        {
            lock (_lock)
            {
                if (_lacked is not null)
                {
                    return new KeyringHealth(Stale(_lacked).Message, canWrite: false);
                }

                return _lease.StatusAt(_clock.Now) switch
                {
                    LeaseStatus.Current => KeyringHealth.Healthy,
                    LeaseStatus.Behind => new KeyringHealth(Problem().Message, canWrite: true),
                    _ => new KeyringHealth(LeaseEnded().Message, canWrite: false),
                };
            }
        }
    }

    public bool IsLoadDue()
    {
        lock (_lock)
        {
            return _clock.Now >= _lease.LoadDue;
        }
    }

    /// <summary>A new view to write or search with. It throws if the keyring is stale or its lease has ended.</summary>
    public KeyView GetWritableView()
    {
        lock (_lock)
        {
            if (_lacked is not null)
            {
                throw Stale(_lacked);
            }

            if (_lease.StatusAt(_clock.Now) == LeaseStatus.Ended)
            {
                throw LeaseEnded();
            }

            Publish();
            return _view;
        }
    }

    /// <summary>Takes in a rotation that a database has on record. The keyring is stale for as long as it lacks that.</summary>
    public void Require(SettledRotation recorded)
    {
        lock (_lock)
        {
            if (_lacked is null || recorded.Revision > _lacked.Revision)
            {
                _lacked = recorded;
            }

            Publish();
        }
    }

    public StoreCall BeginStoreCall() => new(_snapshot, _clock.Now);

    /// <summary>Takes what the store holds, or throws and keeps what it has.</summary>
    /// <param name="bytes">The document.</param>
    /// <param name="call">The load that gave it, or the save that wrote it.</param>
    /// <param name="master">A new master key that the document may be under.</param>
    /// <returns>Null if the document must be opened by the protector first.</returns>
    public KeyringSnapshot? Accept(byte[]? bytes, StoreCall call, SecretBytes? master = null)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            return _dropped is null ? Follow(bytes, call, master) : throw new KeyringException(_dropped.Message, _dropped.InnerException);
        }
    }

    /// <summary>Zeroes the keys. No load or change is taken until <see cref="TakeMaster"/> has brought them back.</summary>
    public void Drop(KeyringException reason)
    {
        lock (_lock)
        {
            if (_dropped is null)
            {
                _stored.Drop(_snapshot);
            }

            _dropped = reason;
        }
    }

    /// <summary>Takes what a slot gave, and brings dropped keys back. It throws unless that is the keyring's master key.</summary>
    /// <param name="master">What the slot gave.</param>
    /// <param name="bytes">The slot's document, which may be a rekey of the known one.</param>
    /// <param name="call">The load that gave the document.</param>
    public void TakeMaster(SecretBytes master, byte[] bytes, StoreCall call)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            try
            {
                if (_dropped is not null)
                {
                    _stored.Refill(_snapshot, master, bytes);
                }

                if (!IsMasterOf(_snapshot) && !IsMasterOf(Follow(bytes, call, master)))
                {
                    throw StoredKeyring.NotAuthentic(_stored.Store);
                }

                _dropped = null;
            }
            catch when (_dropped is not null)
            {
                _stored.Drop(_snapshot);
                throw;
            }
        }

        bool IsMasterOf(KeyringSnapshot? snapshot) => snapshot is { Master.IsDropped: false } && snapshot.Master.SameAs(master);
    }

    /// <summary>Records that a load failed, and gives the error to throw.</summary>
    public KeyringException RecordFailure(Exception error)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            _failure = error as KeyringException ?? StoreThrew(error);
            _lease.RecordFailure(_clock.Now);
            Publish();
            return _failure;
        }
    }

    /// <summary>Records that a load under way has taken too long to wait for.</summary>
    public void RecordOverdue() => RecordFailure(Overdue());

    /// <summary>The watermarks to store with this snapshot, or with the change that follows it.</summary>
    public Spread SpreadOf(KeyringSnapshot snapshot)
    {
        lock (_lock)
        {
            return _watermarks.UpTo(snapshot.Document.Revision);
        }
    }

    /// <inheritdoc cref="Watermarks.SettleWithoutStore"/>
    public void SettleWithoutStore(long seen)
    {
        lock (_lock)
        {
            _watermarks.SettleWithoutStore(seen, _clock.Now);
        }
    }

    /// <inheritdoc cref="Watermarks.TimeToSettle"/>
    public TimeSpan? TimeToSettle()
    {
        lock (_lock)
        {
            Publish();
            var wait = _watermarks.TimeToSettle(_snapshot.Keys.LastPromotion, _clock.Now);
            return wait is null ? null : TimeSpan.FromMilliseconds(wait.Value);
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            _stored.Dispose();
            _snapshot.Keys.ZeroExcept(null);
        }
    }

    private KeyringSnapshot? Follow(byte[]? bytes, StoreCall call, SecretBytes? master)
    {
        var known = _snapshot;
        var latest = _stored.Follow(known, bytes, call.Known.Document.Revision, master);
        if (latest is null)
        {
            return null;
        }

        _snapshot = latest;
        _lease.Renew(call.Started, _clock.Now);
        _failure = _lease.IsFailing ? Overdue() : null;
        Publish();
        known.Keys.ZeroExcept(latest.Keys);
        return latest;
    }

    [System.Diagnostics.CodeAnalysis.MemberNotNull(nameof(_view))]
    private void Publish()
    {
        var document = _snapshot.Document;
        _watermarks.Advance(document.Revision, Spread.StoredIn(document), _clock.Now);
        if (_lacked?.IsKnownTo(_snapshot.Keys) == true)
        {
            _watermarks.TakeAsSeen(_lacked.Revision, _clock.Now);
            _lacked = null;
        }

        var leaseNeedsAttention = Math.Min(_lease.LoadDue, _lease.Ends);
        var expires = _lacked is null ? Math.Min(leaseNeedsAttention, _watermarks.SeenDue ?? long.MaxValue) : long.MinValue;
        _view = new KeyView(_snapshot.Keys, _watermarks.Seen, expires) { TrustedUntil = _lease.TrustedUntil };
    }

    private KeyringException Stale(SettledRotation lacked) =>
        new(
            $"Writes and searches have stopped, because the keyring '{_stored.Store.Location}' is stale: the database has seen it "
                + $"rotated to keys {lacked.DataKey} and {lacked.IndexKey} at revision {lacked.Revision}, and this copy has not. "
                + "Give this server the newest keyring. If it is mounted as a single file, mount its folder instead.",
            _failure
        );

    private KeyringException Problem() => _failure ?? Overdue();

    private KeyringException StoreThrew(Exception error) =>
        new(
            $"The keyring '{_stored.Store.Location}' cannot be loaded: its store threw {error.GetType().Name}. "
                + "Check that the store is reachable.",
            error
        );

    private KeyringException Overdue() =>
        new(
            $"The keyring '{_stored.Store.Location}' has not been loaded in time. "
                + "Check that its store answers and that the process is not overloaded."
        );

    private KeyringException LeaseEnded() =>
        new(
            $"Writes and searches have stopped, because the keyring has not been loaded for its lease of {_leaseLength} "
                + $"and may lack a new key. They resume with the next good load. {Problem().Message}",
            _failure
        );
}

/// <summary>The start of a load or a save, which others may overtake.</summary>
/// <param name="Known">What was known when the store was called.</param>
/// <param name="Started">When it was called, on the keyring's clock.</param>
internal readonly record struct StoreCall(KeyringSnapshot Known, long Started);
