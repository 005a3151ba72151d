namespace EncryptedFields;

// When the store is written: for a change, and to tell processes that open it later how far a change has spread.
internal sealed partial class KeyringFollower
{
    private const int MaxAttempts = 1000;

    private readonly SemaphoreSlim _marking = new(1);
    private (long Seen, long Settled) _unsavedMarks;

    /// <summary>Applies a change to the newest stored keys, so that another process's change is never lost, and saves it.</summary>
    public void Change(Func<KeyringSnapshot, KeyChange, KeyringEdit?> change)
    {
        for (var attempt = 0; attempt < MaxAttempts; attempt++)
        {
            var latest = Load(async: false, default).Finish();
            var (seen, settled) = Marks(latest);
            if (
                change(latest, new KeyChange(latest.Document.Revision + 1, settled, _options.TimeProvider.GetUtcNow()))
                is not var (keys, slots, master)
            )
            {
                return;
            }

            var bytes = KeyringJson.Write(
                (latest.Document.Next() with { Seen = seen, Settled = settled, Slots = slots }).WithKeys(keys, master).Seal(master)
            );

            // A new key comes into use only by way of the saved document.
            keys.ZeroExcept(latest.Keys);
            var started = Now;
            if (_stored.Store.TrySave(latest.Bytes, bytes))
            {
                Accept(bytes, latest, started, master);
                return;
            }
        }

        throw new KeyringException($"The keyring '{_stored.Store.Location}' kept changing, so this change was not saved. Try again.");
    }

    public RekeyPlan PlanRekey(KeyringSnapshot snapshot, KeyProtector[] others) => new(_stored, snapshot, others);

    public async Task WaitUntilSettled(CancellationToken cancellationToken)
    {
        while (true)
        {
            await Load(async: true, cancellationToken).ConfigureAwait(false);
            var isSettled = TimeToSettle() is null;
            await SaveMarks(cancellationToken).ConfigureAwait(false);
            if (isSettled)
            {
                return;
            }

            await Task.Delay(TimeToSettle() ?? TimeSpan.Zero, _options.TimeProvider, cancellationToken).ConfigureAwait(false);
        }
    }

    private TimeSpan? TimeToSettle()
    {
        lock (_state)
        {
            Publish();
            return _seen.Due is null && _settled.Revision >= Keys.All.Max(key => key.Promoted)
                ? null
                : TimeSpan.FromMilliseconds(Math.Max(1, (_seen.Due ?? _settled.Due ?? 0) - Now));
        }
    }

    private (long Seen, long Settled) Marks(KeyringSnapshot snapshot)
    {
        lock (_state)
        {
            return (Math.Min(_seen.Revision, snapshot.Document.Revision), Math.Min(_settled.Revision, snapshot.Document.Revision));
        }
    }

    // The revision stays as it is, so a backup made just after a change is as good as the marked document.
    private async Task SaveMarks(CancellationToken cancellationToken)
    {
        await _marking.WaitAsync(cancellationToken).ConfigureAwait(false);
        var (latest, started) = (_snapshot, Now);
        var marks = Marks(latest);
        try
        {
            if (marks == (latest.Document.Seen, latest.Document.Settled) || marks == _unsavedMarks)
            {
                return;
            }

            var bytes = KeyringJson.Write((latest.Document with { Seen = marks.Seen, Settled = marks.Settled }).Seal(latest.Master));
            if (await _stored.Store.TrySaveAsync(latest.Bytes, bytes, cancellationToken).ConfigureAwait(false))
            {
                Accept(bytes, latest, started);
            }
            else if (await TryLoad(async: true).ConfigureAwait(false) && ReferenceEquals(_snapshot, latest))
            {
                GiveUp(marks);
            }
        }
        catch (Exception error) when (error is not ObjectDisposedException && !cancellationToken.IsCancellationRequested)
        {
            GiveUp(marks);
        }
        finally
        {
            _marking.Release();
        }
    }

    // A server may have a store that it can only read. It then goes by its own clock alone.
    private void GiveUp((long Seen, long Settled) marks)
    {
        lock (_state)
        {
            _unsavedMarks = marks;
            _settled.Note(marks.Seen, Now);
        }
    }
}
