using System.Runtime.CompilerServices;
using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Reencryption;
using Microsoft.EntityFrameworkCore.Storage;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Looks after the encrypted columns of a live database.</summary>
public static class EncryptedFieldsDatabaseExtensions
{
    /// <summary>
    /// Brings every value to what the model and the primary keys now ask for. It commits page by page, never overwrites a
    /// concurrent write, and can be cancelled, killed, repeated and run on several servers at once.
    /// </summary>
    /// <returns>What was done. Check <see cref="ReencryptionReport.IsComplete"/>: a row that fails does not stop the run.</returns>
    [OverloadResolutionPriority(1)]
    public static Task<ReencryptionReport> ReencryptAsync(
        this DatabaseFacade database,
        ReencryptionOptions? options = null,
        CancellationToken cancellationToken = default
    ) => new Reencryptor(MaintenanceScope.Of(database), options ?? new()).Run(cancellationToken);

    /// <inheritdoc cref="ReencryptAsync(DatabaseFacade, ReencryptionOptions, CancellationToken)"/>
    public static Task<ReencryptionReport> ReencryptAsync(this DatabaseFacade database, CancellationToken cancellationToken) =>
        database.ReencryptAsync(null, cancellationToken);

    /// <summary>Decrypts every value and checks every index, and writes nothing.</summary>
    /// <returns>A report whose failures are the unreadable values and the wrong or missing indexes.</returns>
    public static Task<ReencryptionReport> VerifyEncryptionAsync(
        this DatabaseFacade database,
        ReencryptionOptions? options = null,
        CancellationToken cancellationToken = default
    ) => database.ReencryptAsync((options ?? new()) with { DryRun = true, Verify = true }, cancellationToken);

    /// <summary>Counts the values of each field by key, from their headers. It decrypts nothing, and scans each column once.</summary>
    public static Task<EncryptionStatus> GetEncryptionStatusAsync(
        this DatabaseFacade database,
        CancellationToken cancellationToken = default
    ) => Census.Take(MaintenanceScope.Of(database), new(), cancellationToken);

    /// <summary>The same for the rows that the options' <c>EntityTypes</c>, <c>Owner</c> and <c>UseQueryFilters</c> take in.</summary>
    [OverloadResolutionPriority(-1)]
    public static Task<EncryptionStatus> GetEncryptionStatusAsync(
        this DatabaseFacade database,
        ReencryptionOptions options,
        CancellationToken cancellationToken = default
    ) => Census.Take(MaintenanceScope.Of(database), options ?? throw new ArgumentNullException(nameof(options)), cancellationToken);

    /// <summary>
    /// Destroys the keys of an owner and of those within it, for good, and clears their values and indexes. It can be killed and repeated.
    /// </summary>
    /// <returns>What was done, with a notice of what can still hold the owner's data.</returns>
    /// <exception cref="FieldConfigurationException">The model has no such kind, nesting or type of id. Nothing was erased.</exception>
    public static Task<ErasureResult> EraseAsync(
        this DatabaseFacade database,
        KeyOwner owner,
        CancellationToken cancellationToken = default
    ) => new Erasure(MaintenanceScope.Of(database), cancellationToken).Erase(owner);

    /// <summary>
    /// Retires a data or index key, unless a row of this model in this database still uses it. It first waits, for the context's
    /// command timeout at most, for transactions that may have written with the key. The key may be one of the key store's keyring.
    /// </summary>
    /// <returns>A notice of what was not checked, to show to whoever asked.</returns>
    /// <exception cref="KeyringException">A row uses the key, a transaction stayed open, or the key is the primary or unknown.</exception>
    public static Task<RetiredKey> RetireKeyAsync(this DatabaseFacade database, KeyId id, CancellationToken cancellationToken = default) =>
        Retirement.Retire(MaintenanceScope.Of(database), id, "Call db.Database.ReencryptAsync()", inspected: null, cancellationToken);

    /// <summary>
    /// Removes a retired key for good, after the checks of <see cref="RetireKeyAsync"/>. They find rows that were restored from a
    /// backup since. Whatever is under the key elsewhere then opens only with an older copy of the keyring.
    /// </summary>
    /// <exception cref="KeyringException">A row uses the key, a transaction stayed open, or the key is not retired.</exception>
    public static Task DestroyKeyAsync(this DatabaseFacade database, KeyId id, CancellationToken cancellationToken = default) =>
        Retirement.Destroy(MaintenanceScope.Of(database), id, cancellationToken);
}
