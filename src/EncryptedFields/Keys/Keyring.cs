namespace EncryptedFields;

/// <summary>
/// The keys of an application. One data key is primary and writes; older ones still read. Open a keyring once, share
/// it across threads, and dispose it to zero its keys. Without the keyring the data is lost, so keep a backup.
/// </summary>
public sealed partial class Keyring : IDisposable
{
    private readonly Lock _changing = new();
    private readonly KeyringFollower? _follower;
    private readonly bool _isFixed;
    private volatile KeyView? _unstored;
    private volatile bool _disposed;
    private long _unstoredRevision = 1;

    private Keyring(KeySet keys, bool isFixed)
    {
        _unstored = new KeyView(keys);
        _isFixed = isFixed;
        KeySource = new KeyringKeySource(this);
    }

    private Keyring(KeyringFollower follower)
    {
        _follower = follower;
        KeySource = new KeyringKeySource(this);
    }

    /// <summary>The data key that writes new values. A new one writes deterministic values only after the reload interval.</summary>
    public KeyId PrimaryKeyId => Current.PrimaryData.Id;

    /// <summary>The index key that writes indexes, a new one only after the reload interval. Null for raw keys without one.</summary>
    public KeyId? PrimaryIndexKeyId => Current.PrimaryIndex?.Id;

    /// <summary>Whether the keyring is keeping up with its store. Asking does not load it.</summary>
    public KeyringHealth Health => Follower?.Health ?? KeyringHealth.Healthy;

    /// <summary>Every data and index key, oldest first. The same list is given until a key is added or changes state.</summary>
    public IReadOnlyList<KeyInfo> Keys => _reader is null ? Current.All : MergeKeys();

    /// <summary>What makes AES-GCM ciphers, in place of the platform.</summary>
    internal Func<ReadOnlySpan<byte>, CompilerServices.GcmCipher>? Gcm { get; set; }

    /// <summary>The data keys, as values are sealed and opened with them.</summary>
    internal KeySource KeySource { get; }

    /// <summary>The time by the clock that dates its keys.</summary>
    internal DateTimeOffset UtcNow => Follower?.UtcNow ?? DateTimeOffset.UtcNow;

    private KeyringFollower? Follower => _disposed ? throw new ObjectDisposedException(nameof(Keyring)) : _follower ?? _writer?.Follower;

    private KeyView Unstored => _unstored ?? _writer!.Unstored;

    private KeySet Current => Follower?.Keys ?? Unstored.Keys;

    private KeyView Fresh => Follower?.GetFresh() ?? Unstored;

    /// <summary>
    /// Adds a data key and makes it the primary. It is saved before anything is written with it; back the keyring up afterwards.
    /// </summary>
    /// <returns>The new key's id.</returns>
    /// <exception cref="KeyringException">The change could not be saved, and the keyring is as it was.</exception>
    public KeyId Rotate() => Rotate(KeyPurpose.Data);

    /// <summary>Adds an index key and makes it the primary. Searches go on matching under the old one.</summary>
    /// <inheritdoc cref="Rotate()"/>
    public KeyId RotateIndexKey() => Rotate(KeyPurpose.Index);

    /// <summary>Adds a key that reads and searches but does not write until it is promoted.</summary>
    /// <inheritdoc cref="Rotate()"/>
    public KeyId Stage(KeyPurpose purpose = KeyPurpose.Data)
    {
        if (!Enum.IsDefined(purpose))
        {
            throw new ArgumentOutOfRangeException(nameof(purpose));
        }

        KeyId id = default;
        Change((keys, change) => keys.Stage(purpose, change, out id));
        return id;
    }

    /// <summary>Makes a staged or active key the primary of its purpose. The former primary goes on reading.</summary>
    /// <exception cref="KeyringException">The key is unknown, retired or imported, or the change could not be saved.</exception>
    public void Promote(KeyId id) => Change((keys, change) => keys.Promote(id, change));

    /// <summary>Stops using a key, but keeps it. Values under it cannot be read until it is restored.</summary>
    /// <exception cref="KeyringException">
    /// The key is unknown, is the primary, or may still be writing (see <see cref="WaitUntilSettledAsync"/>), or the change could
    /// not be saved.
    /// </exception>
    public void Retire(KeyId id) => Change((keys, change) => keys.Retire(id, change));

    /// <summary>Lets a retired key read again.</summary>
    /// <exception cref="KeyringException">The key is unknown, or the change could not be saved.</exception>
    public void Restore(KeyId id) => Change((keys, change) => keys.Restore(id, change));

    /// <summary>
    /// Removes a retired key for good, without looking at any data. Whatever is still encrypted under it then opens only with an
    /// older copy of the keyring.
    /// </summary>
    /// <exception cref="KeyringException">The key is unknown or not retired, or the change could not be saved.</exception>
    public void Destroy(KeyId id) => Change((keys, _) => keys.Destroy(id));

    /// <summary>Loads the store now, without waiting for the timer. A keyring with no store does nothing.</summary>
    /// <exception cref="KeyringException">
    /// The store cannot be read, or holds an older or another keyring. The keys stay as they were.
    /// </exception>
    public void Reload() => Follower?.Load(async: false, default).Finish();

    /// <inheritdoc cref="Reload"/>
    public Task ReloadAsync(CancellationToken cancellationToken = default) =>
        Follower?.Load(async: true, cancellationToken) ?? Task.CompletedTask;

    /// <summary>
    /// Reloads, then waits until every healthy server has seen the newest change and writes everything with the primaries.
    /// That is two reload intervals after a promotion, one after any other change, and at once without a store.
    /// </summary>
    /// <inheritdoc cref="Reload" path="/exception"/>
    public Task WaitUntilSettledAsync(CancellationToken cancellationToken = default) =>
        Follower?.WaitUntilSettled(cancellationToken) ?? Task.CompletedTask;

    /// <summary>Zeroes the keys. Any later use throws <see cref="ObjectDisposedException"/>.</summary>
    public void Dispose()
    {
        lock (_changing)
        {
            _disposed = _writer is null;
            _follower?.Dispose();
            _unstored?.Keys.ZeroExcept(null);
        }
    }

    /// <summary>The data key that a value names. Another server may just have added or restored it, so the store is asked too.</summary>
    /// <param name="id">The id in the value's header.</param>
    /// <param name="mayBePlaintext">The header may be plaintext that only looks like one.</param>
    internal KeyInfo? FindDataKey(KeyId id, bool mayBePlaintext = false)
    {
        _follower?.EnsureHeld();
        var key = Current.FindData(id);
        if (_reader is not null)
        {
            var (first, second) = key is null && _reader.Current.FindData(id) is not null ? (_reader, _writer!) : (_writer!, _reader);
            return first.FindDataKey(id, mayBePlaintext) ?? second.FindDataKey(id, mayBePlaintext);
        }

        return key is null or { State: KeyState.Retired } && _follower is not null ? _follower.FindInStore(id, mayBePlaintext) : key;
    }

    /// <summary>The data key that seals a value. Deterministic values are searched for, so the caller says which it writes.</summary>
    internal KeyMaterial GetWritingKey(bool deterministic) => deterministic ? Fresh.DeterministicWriter : Fresh.Keys.PrimaryData.Material;

    internal KeyMaterial GetIndexKey() => Fresh.IndexWriter ?? throw NoIndexKey();

    internal KeyMaterial[] GetSearchKeys(KeyPurpose purpose)
    {
        var keys = Fresh.Keys.GetUsable(purpose) is [_, ..] usable ? usable : throw NoIndexKey();
        return _reader is null ? keys : [.. _writer!.GetSearchKeys(purpose).UnionBy(_reader.GetSearchKeys(purpose), key => key.Id)];
    }

    private static KeyringException NoIndexKey() =>
        new(
            "A field with Searchable or BucketSize needs an index key, and this keyring has none. "
                + "Give Keyring.FromKeys one as its second argument."
        );

    private KeyId Rotate(KeyPurpose purpose)
    {
        KeyId id = default;
        Change((keys, change) => keys.Rotate(purpose, change, out id));
        return id;
    }

    /// <summary>Works a change out from the newest stored keys, and again if another process saves first.</summary>
    internal void Change(Func<KeySet, KeyChange, KeySet> change)
    {
        lock (_changing)
        {
            var keys = Current;
            if (_writer is not null)
            {
                throw new KeyringException(
                    "A keyring from AlsoReading cannot change keys. Make the change on the keyring that holds them."
                );
            }

            if (_isFixed)
            {
                throw new KeyringException(
                    "A keyring made from raw keys has nowhere to save a change, and a key that is not saved loses data. "
                        + "Put the new key first in the list given to Keyring.FromKeys, or use a keyring file."
                );
            }

            if (_follower is not null)
            {
                _follower.Change(
                    (latest, circumstances) =>
                    {
                        var changed = change(latest.Keys, circumstances);
                        return changed == latest.Keys ? null : new KeyringEdit(changed, latest.Document.Slots, latest.Master);
                    }
                );
                return;
            }

            // No other server shares these keys, so every change is settled at once.
            _unstored = new KeyView(change(keys, new KeyChange(++_unstoredRevision, long.MaxValue, DateTimeOffset.UtcNow)));
            keys.ZeroExcept(_unstored.Keys);
        }
    }
}
