namespace EncryptedFields;

/// <summary>
/// The keys of tenants, people and other owners. Open it once, share it across threads, and dispose it. Each owner's key is made by
/// its first write. Without the store and its keyring the data is lost, so back both up.
/// </summary>
public sealed class OwnerKeys : IDisposable
{
    private readonly OwnerLayers _layers;

    private OwnerKeys(OwnerRows rows, OwnerHasher hasher, OwnerKeyOptions options)
    {
        (Rows, Hasher, Options) = (rows, hasher, options);
        _layers = new OwnerLayers(options.ProtectorOf);
        Cache = new OwnerCache(options);
        Loader = new OwnerLoader(rows, hasher, _layers, Cache, options.Lease);
        Shared = new OwnerSession(this, holds: false);
    }

    internal OwnerRows Rows { get; }

    internal OwnerHasher Hasher { get; }

    internal OwnerKeyOptions Options { get; }

    internal OwnerCache Cache { get; }

    internal OwnerLoader Loader { get; }

    /// <summary>The session of work that belongs to no query or save.</summary>
    internal OwnerSession Shared { get; }

    /// <summary>Sets a store up, once, and opens it.</summary>
    /// <param name="store">Where the keys are kept. It belongs in another database than the data.</param>
    /// <param name="keyring">What encrypts the store's rows. It stays yours to dispose.</param>
    /// <param name="options">The lease, and who holds its own key.</param>
    /// <exception cref="KeyringException">The store has been set up before, or cannot be reached.</exception>
    public static OwnerKeys Create(OwnerKeyStore store, Keyring keyring, OwnerKeyOptions? options = null)
    {
        OwnerHasher.Create(RowsOf(store, keyring), Call.Sync).GetAwaiter().GetResult();
        return Open(store, keyring, options);
    }

    /// <summary>Opens a store that was set up before. It never sets one up, so that a wrong connection string is noticed.</summary>
    /// <inheritdoc cref="Create" path="/param"/>
    /// <exception cref="KeyringException">The store is not set up, cannot be reached, or is under another keyring.</exception>
    public static OwnerKeys Open(OwnerKeyStore store, Keyring keyring, OwnerKeyOptions? options = null) =>
        Open(RowsOf(store, keyring), options, Call.Sync).Finish();

    /// <inheritdoc cref="Open(OwnerKeyStore, Keyring, OwnerKeyOptions)"/>
    public static Task<OwnerKeys> OpenAsync(
        OwnerKeyStore store,
        Keyring keyring,
        OwnerKeyOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Open(RowsOf(store, keyring), options, Call.Async(cancellationToken));

    /// <summary>
    /// Gives an owner a new key, and wraps the keys of those within it again. Its older keys still read. Other servers write with the
    /// new one within the lease.
    /// </summary>
    /// <exception cref="KeyringException">The owner has no key, or is erased.</exception>
    public Task RotateAsync(KeyOwner owner, CancellationToken cancellationToken = default) =>
        Changes(owner, cancellationToken).Rotate(owner);

    /// <summary>
    /// Destroys the keys of an owner and of those within it, for good. With EF Core, call <c>db.Database.EraseAsync</c> instead, which
    /// also checks the owner against the model and clears its indexes.
    /// </summary>
    public Task EraseAsync(KeyOwner owner, CancellationToken cancellationToken = default) => Changes(owner, cancellationToken).Erase(owner);

    /// <summary>
    /// Lets an erased owner be written again, under a new key. It first waits out the lease. What was erased stays erased.
    /// </summary>
    /// <exception cref="KeyringException">The owner is not erased, or is within one that is.</exception>
    public Task AllowAgainAsync(KeyOwner owner, CancellationToken cancellationToken = default) =>
        Changes(owner, cancellationToken).AllowAgain(owner);

    /// <summary>Loads some owners' keys into the cache in one go, so that a field's own methods need not wait for the store.</summary>
    public Task LoadAsync(IEnumerable<KeyOwner> owners, CancellationToken cancellationToken = default) =>
        Loader.ForOwners(owners ?? throw new ArgumentNullException(nameof(owners)), makesKeys: false, Call.Async(cancellationToken));

    /// <summary>
    /// What a field with <c>KeyPer</c> takes as its binding. For one with <c>BindTo</c> too, add the row's key with <c>And</c>.
    /// </summary>
    public Binding BindingFor(KeyOwner owner) =>
        default(Binding).OwnedBy(new RowOwner(owner ?? throw new ArgumentNullException(nameof(owner)), Shared));

    /// <summary>A recipient for files, which erasing the owner makes unreadable.</summary>
    public KeyProtector ProtectorFor(KeyOwner owner) => new OwnerProtector(this, owner ?? throw new ArgumentNullException(nameof(owner)));

    /// <summary>Zeroes the keys. The keyring stays open.</summary>
    public void Dispose()
    {
        Cache.Dispose();
        Hasher.Dispose();
    }

    /// <summary>Throws unless the store answers, and is still the one that was opened.</summary>
    internal async Task Check(CancellationToken cancellationToken)
    {
        using var now = await OwnerHasher.Open(Rows, Call.Async(cancellationToken)).ConfigureAwait(false);
        if (!now.IsSameAs(Hasher))
        {
            throw new KeyringException($"The key store '{Rows.Store.Location}' was replaced by another. Restore its newest backup.");
        }
    }

    internal OwnerChanges Changes(KeyOwner owner, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(owner);
        return new OwnerChanges(this, _layers, Call.Async(cancellationToken));
    }

    private static OwnerRows RowsOf(OwnerKeyStore store, Keyring keyring) =>
        new(store ?? throw new ArgumentNullException(nameof(store)), keyring ?? throw new ArgumentNullException(nameof(keyring)));

    private static async Task<OwnerKeys> Open(OwnerRows rows, OwnerKeyOptions? options, Call call) =>
        new(rows, await OwnerHasher.Open(rows, call).ConfigureAwait(false), options ?? new());
}
