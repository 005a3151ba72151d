namespace EncryptedFields;

/// <summary>Keeps an open keyring in step with its store. This part holds the state; no store call is made under its lock.</summary>
internal sealed partial class KeyringFollower : IDisposable
{
    private readonly Lock _state = new();
    private readonly StoredKeyring _stored;
    private readonly KeyringOptions _options;
    private readonly bool _isSystemClock;
    private readonly long _origin;
    private readonly long _interval;
    private readonly long _lease;
    private readonly WeakTimer<KeyringFollower> _timer;

    // Every healthy server has loaded revisions up to the first, and has left the keys that those up to the second replaced.
    private readonly Watermark _seen;
    private readonly Watermark _settled;

    private volatile KeyringSnapshot _snapshot;
    private volatile KeyView _view;
    private long _loadedAt;
    private long _failedAt;
    private KeyringException? _failure;
    private bool _wasSlow;
    private bool _disposed;

    /// <param name="stored">The store and its master key.</param>
    /// <param name="snapshot">What it held.</param>
    /// <param name="options">Checked options.</param>
    /// <param name="started">The timestamp from before it was loaded, since opening a slot can be slow.</param>
    public KeyringFollower(StoredKeyring stored, KeyringSnapshot snapshot, KeyringOptions options, long started)
    {
        (_stored, _snapshot, _options, _origin) = (stored, snapshot, options, started);
        _isSystemClock = options.TimeProvider == TimeProvider.System;
        (_interval, _lease) = ((long)options.ReloadInterval.TotalMilliseconds, (long)options.Lease.TotalMilliseconds);
        (_seen, _settled) = (new Watermark(_interval), new Watermark(_interval));
        (_unknownKeys, _doubtfulKeys) = (new MissBudget(8, _interval), new MissBudget(1, _interval));
        _loadedAt = Now - (long)options.TimeProvider.GetElapsedTime(started).TotalMilliseconds;
        _view = Publish();
        _timer = new WeakTimer<KeyringFollower>(
            this,
            static follower => _ = follower.Tick(),
            options.ReloadInterval / 3,
            options.TimeProvider
        );
    }

    public KeySet Keys => _snapshot.Keys;

    public KeyringSnapshot Snapshot => _snapshot;

    public KeyringHealth Health
    {
        get
        {
            lock (_state)
            {
                var age = Now - _loadedAt;
                return age >= _lease ? new KeyringHealth(LeaseEnded().Message, canWrite: false)
                    : (_failure ?? (age > 2 * _interval ? Overdue() : null)) is { } problem
                        ? new KeyringHealth(problem.Message, canWrite: true)
                    : KeyringHealth.Healthy;
            }
        }
    }

    // Milliseconds. This is read for each value written, and the tick count is the cheapest clock there is.
    private long Now => _isSystemClock ? Environment.TickCount64 : (long)_options.TimeProvider.GetElapsedTime(_origin).TotalMilliseconds;

    /// <summary>The keys to write or search with, loaded again first if they are too old.</summary>
    public KeyView GetFresh() => _view is var view && Now < view.Expires ? view : Refresh();

    public void Dispose()
    {
        _timer.Dispose();

        // The caller may move or delete the store next, and a save still on its way would put the old document back.
        var hasTurn = _marking.Wait(TimeSpan.FromSeconds(5));
        lock (_state)
        {
            _disposed = true;
            _stored.Dispose();
            _snapshot.Keys.ZeroExcept(null);
        }

        if (hasTurn)
        {
            _marking.Release();
        }
    }

    /// <summary>Takes what the store gave, or throws and keeps what it has.</summary>
    /// <param name="bytes">The document.</param>
    /// <param name="before">What was known when the store was asked.</param>
    /// <param name="started">When the store was asked.</param>
    /// <param name="master">A new master key that the document may be under.</param>
    /// <returns>Null if the document must be opened by the protector first.</returns>
    private KeyringSnapshot? Accept(byte[]? bytes, KeyringSnapshot before, long started, SecretBytes? master = null)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            var known = _snapshot;
            if (_stored.Follow(known, bytes, before.Document.Revision, master) is not { } latest)
            {
                return null;
            }

            _snapshot = latest;
            _loadedAt = Math.Max(_loadedAt, started);

            // One late answer may be a pause. A store that is always late counts as failing, or each value would wait for a load.
            var isSlow = Now - _loadedAt >= _interval;
            (_failure, _failedAt, _wasSlow) = (isSlow && _wasSlow ? Overdue() : null, Now, isSlow);
            Publish();
            known.Keys.ZeroExcept(_snapshot.Keys);
            return _snapshot;
        }
    }

    private KeyringException Fail(Exception error)
    {
        lock (_state)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(Keyring));
            _failure =
                error as KeyringException
                ?? new KeyringException(
                    $"The keyring '{_stored.Store.Location}' cannot be loaded: its store threw {error.GetType().Name}. Check that the store is reachable.",
                    error
                );
            _failedAt = Now;
            Publish();
            return _failure;
        }
    }

    // After a failure the timer does the retrying, so that a store that is down does not slow each write.
    private long LoadDue() => (_failure is null ? _loadedAt : _failedAt) + _interval;

    private KeyView Publish()
    {
        var (now, document) = (Now, _snapshot.Document);
        _seen.Note(document.Revision, now);
        _seen.Advance(now, document.Seen);
        _settled.Note(document.Seen, now);
        _settled.Advance(now, document.Settled);
        return _view = new KeyView(
            _snapshot.Keys,
            _seen.Revision,
            Math.Min(Math.Min(LoadDue(), _loadedAt + _lease), _seen.Due ?? long.MaxValue)
        );
    }

    private KeyringException Overdue() =>
        new(
            $"The keyring '{_stored.Store.Location}' has not been loaded in time. Check that its store answers and that the process is not overloaded."
        );

    private KeyringException LeaseEnded() =>
        new(
            $"Writes and searches have stopped, because the keyring has not been loaded for its lease of {_options.Lease} and may lack a new key. "
                + $"They resume with the next good load. {(_failure ?? Overdue()).Message}",
            _failure
        );
}
