using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Erases an owner, rotates its key, or allows it again.</summary>
internal sealed class OwnerChanges(OwnerKeys owners, OwnerLayers layers, Call call)
{
    /// <summary>A row holds every key that an owner has had since it was last erased.</summary>
    private const int MaxKeys = 1000;

    private TimeProvider Time => owners.Options.TimeProvider;

    /// <summary>Needs no key of the owner's, so it works for one that is revoked. An owner without a row gets a tombstone too.</summary>
    /// <returns>When the owner was erased, and whether its rows are still due to be swept.</returns>
    public async Task<(DateTimeOffset At, bool IsSweepDue)> Erase(KeyOwner owner)
    {
        (DateTimeOffset At, bool IsSweepDue) outcome = default;
        await Change(owner, (_, stored) =>
            {
                if (stored is { Keys: null, ErasedAt: { } at })
                {
                    outcome = (at, stored.IsSweepDue);
                    return Task.FromResult<OwnerDocument?>(null);
                }

                var last = stored?.Newest ?? 1;
                return Task.FromResult<OwnerDocument?>(
                    new()
                    {
                        Path = OwnerDocument.PathOf(owner),
                        Newest = last,
                        ErasedThrough = last,
                        ErasedAt = Time.GetUtcNow(),
                        IsSweepDue = true,
                    }
                );
            })
            .ConfigureAwait(false);
        return outcome;
    }

    public async Task Rotate(KeyOwner owner)
    {
        var entry = (await Load(owner, makesKeys: false).ConfigureAwait(false))[owner];
        if (entry.Keys.Length is 0 or >= MaxKeys)
        {
            var why =
                entry.IsErased ? "is erased"
                : entry.HasNoKeyYet ? "has no key. Check its kind, its id and what it is within"
                : $"has {MaxKeys} keys, the limit";
            throw new KeyringException($"Nothing was rotated, because {owner} {why}.");
        }

        await Change(owner, (row, stored) => AddKey(row, stored!, after: entry.Keys[^1].Id.Number)).ConfigureAwait(false);
        var rotated = (await Load(owner, makesKeys: false).ConfigureAwait(false))[owner];
        if (rotated.Keys.Length > 0)
        {
            await owners.Rows.Walk(OwnerKeyColumn.Within, $"{rotated.Hash}", page => MoveTo(rotated, page), call).ConfigureAwait(false);
        }
    }

    /// <summary>Waits until no server has an erased key of the owner, and gives it a new one.</summary>
    public async Task AllowAgain(KeyOwner owner)
    {
        var entries = await Load(owner, makesKeys: false).ConfigureAwait(false);
        var parent = owner.Within is null ? null : entries[owner.Within];
        if (!entries[owner].IsErased || parent?.IsErased == true)
        {
            var why = entries[owner].IsErased ? $"{owner.Within} is erased. Allow that one first" : $"{owner} is not erased";
            throw new KeyringException($"Nothing was allowed, because {why}.");
        }

        parent = owner.Within is null ? null : (await Load(owner.Within, makesKeys: true).ConfigureAwait(false))[owner.Within];
        var erased = entries[owner].ErasedThrough;
        await Change(owner, (row, stored) => stored!.Newest > erased ? Task.FromResult<OwnerDocument?>(null) : StartAgain(row, stored))
            .ConfigureAwait(false);

        async Task<OwnerDocument?> StartAgain(OwnerKeyRow row, OwnerDocument stored)
        {
            if (stored.ErasedAt + owners.Options.Lease - Time.GetUtcNow() is { Ticks: > 0 } left)
            {
                await Task.Delay(left, Time, call.Token).ConfigureAwait(false);
            }

            var next = stored with { Path = OwnerDocument.PathOf(owner), ErasedThrough = stored.Newest, Newest = stored.Newest + 1 };
            return await layers.Wrap(row, next, RandomNumberGenerator.GetBytes(KeyBytes.Size), parent, call).ConfigureAwait(false);
        }
    }

    /// <summary>Notes that an erasure's last sweep is done, and forgets whose tombstone it is.</summary>
    public Task EndSweep(KeyOwner owner, DateTimeOffset erasedAt) =>
        Change(owner, (_, stored) =>
            Task.FromResult(
                stored is { IsSweepDue: true } && stored.ErasedAt == erasedAt
                    ? stored with
                    {
                        IsSweepDue = false,
                        Path = stored.Keys is null ? null : stored.Path,
                    }
                    : null
            )
        );

    private async Task Change(KeyOwner owner, OwnerEdit edit)
    {
        try
        {
            var row = await owners.Rows.FindOrAdd([owners.Hasher.NewRow(owner)], call).ConfigureAwait(false);
            await owners.Rows.Edit(row, edit, call).ConfigureAwait(false);
        }
        finally
        {
            owners.Cache.Forget();
        }
    }

    private async Task<Dictionary<KeyOwner, OwnerEntry>> Load(KeyOwner owner, bool makesKeys)
    {
        owners.Cache.Forget();
        var entries = await owners.Loader.ForOwners([owner], makesKeys, call).ConfigureAwait(false);
        entries[owner].ThrowIfFailed();
        return entries;
    }

    private async Task<OwnerDocument?> AddKey(OwnerKeyRow row, OwnerDocument stored, uint after)
    {
        var parent = stored.Keys is null ? null : await owners.Loader.ParentOf(row, stored, call).ConfigureAwait(false);
        if (stored.Keys is null || stored.Parent <= parent?.ErasedThrough)
        {
            throw new KeyringException("Nothing was rotated, because the owner was erased meanwhile.");
        }

        if (stored.Newest > after)
        {
            return null;
        }

        var old = await layers.Unwrap(row, stored, parent, call).ConfigureAwait(false);
        var keys = new byte[old.Length + KeyBytes.Size];
        old.CopyTo(keys, 0);
        CryptographicOperations.ZeroMemory(old);
        RandomNumberGenerator.Fill(keys.AsSpan(old.Length));
        return await layers.Wrap(row, stored with { Newest = stored.Newest + 1 }, keys, parent, call).ConfigureAwait(false);
    }

    private Task MoveTo(OwnerEntry parent, IReadOnlyList<OwnerKeyRow> within) =>
        owners.Rows.Edit(
            within,
            (row, stored) =>
                Task.FromResult(
                    stored is { Keys: not null } && stored.Parent > parent.ErasedThrough && stored.Parent < parent.Keys[^1].Id.Number
                        ? OwnerLayers.Rewrap(row, stored, parent)
                        : null
                ),
            call
        );
}
