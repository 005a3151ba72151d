using Microsoft.Extensions.Logging;

namespace EncryptedFields.Hosting.Rotation;

/// <summary>
/// Replaces one keyring's due primaries: it stages their successors, has them backed up, and promotes them. Each change is worked out
/// from the newest stored keys and saved only over those, so of servers that race, one makes it and the others find nothing to do.
/// </summary>
internal sealed partial class KeyReplacer(
    AgedKeyring aged,
    AgeLimit limit,
    Func<KeyringBackup, CancellationToken, Task> backUp,
    TimeProvider time,
    ILogger logger
)
{
    private string? _backedUp;

    public Keyring Keyring => aged.Keyring;

    public KeyAges Ages => AgesOf(Keyring.Keys);

    public async Task ReplaceDuePrimariesAsync(CancellationToken cancellationToken)
    {
        Keyring.Change(Stage);
        if (!Ages.HasWork)
        {
            return;
        }

        var safe = await BackUpAsync(cancellationToken);
        KeyInfo[] promoted = [];
        Keyring.Change(
            (keys, change) =>
            {
                promoted = [.. AgesOf(keys.All).ToPromote.Where(key => safe.All.Any(kept => kept.Id == key.Id))];
                return promoted.Aggregate(keys, (changed, key) => changed.Promote(key.Id, change));
            }
        );
        Array.ForEach(promoted, key => LogPromoted(key.Id, key.Purpose, aged.Name));

        // The first copy reads every value. This one also has the promotion, which the database is about to record and insist on.
        await BackUpAsync(cancellationToken);
    }

    private KeyAges AgesOf(IEnumerable<KeyInfo> keys) => new(keys, aged.Purposes, limit, time.GetUtcNow());

    private KeySet Stage(KeySet keys, KeyChange change) =>
        AgesOf(keys.All).ToStage.Aggregate(keys, (changed, purpose) => changed.Stage(purpose, change, out _));

    /// <returns>The keys that are in the backup.</returns>
    private async Task<KeySet> BackUpAsync(CancellationToken cancellationToken)
    {
        var snapshot = Keyring.Snapshot;

        // The history's tag tells apart two copies of a keyring that reached the same revision by different changes.
        var fileName = $"{aged.Name}-{snapshot.Document.Revision:D6}-{snapshot.Document.History[^1]}.json";
        if (fileName != _backedUp)
        {
            try
            {
                await backUp(new KeyringBackup(fileName, [.. snapshot.Bytes]), cancellationToken);
            }
            catch (Exception error)
            {
                throw new KeyringException(
                    $"options.BackUpKeyring threw {error.GetType().Name} for '{aged.Name}'. The rotation waits until it works.",
                    error
                );
            }

            _backedUp = fileName;
        }

        return snapshot.Keys;
    }

    [LoggerMessage(5, LogLevel.Information, "Key {Key} is backed up, and is now the primary {Purpose} key of '{Keyring}'.")]
    private partial void LogPromoted(KeyId key, KeyPurpose purpose, string keyring);
}
