using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Commits;

/// <summary>
/// The database's record of a keyring's rotations. Re-encrypting and retiring add to it, and writers and searches read it. So a
/// server that no longer hears from the keyring's store still learns that its keys are old.
/// </summary>
internal sealed class RotationTable(DirectSql sql, Keyring keyring)
{
    /// <summary>How long a server goes by what it last read here.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromMilliseconds(250);

    private static readonly RecentAnswers<Reading> Recent = new(Memory);

    private RotationSql Statements => field ??= new RotationSql(sql.Context);

    /// <summary>Brings the keyring up to the newest rotation, and gives that.</summary>
    /// <param name="isWriter">Whether the transaction has written, and so must not go by another's old snapshot.</param>
    /// <exception cref="KeyringException">The keyring is stale.</exception>
    public async ValueTask<SettledRotation?> Follow(bool isWriter)
    {
        if (keyring.StoredId is not { } id)
        {
            return null;
        }

        var reading = Recent.Find(sql, id);
        if (reading is null || (isWriter && reading.IsFromSnapshot))
        {
            reading = await Ask(id, isWriter).ConfigureAwait(false);
        }

        await CatchUp(reading).ConfigureAwait(false);
        return reading.Newest;
    }

    /// <summary>Adds the rotation that settled keys stand for, and the table if there is none.</summary>
    /// <returns>False if this role may not do that.</returns>
    /// <exception cref="KeyringException">The keyring is stale.</exception>
    public async Task<bool> Record(KeyView settled)
    {
        if (keyring.StoredId is not { } id)
        {
            return true;
        }

        // Other runners may be doing the same. One can win the race for the table, and another that for the row.
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                await AddIfNew(id, SettledRotation.Of(settled.Keys)).ConfigureAwait(false);
                return true;
            }
            catch (DbException error) when (Statements.IsForbidden(error))
            {
                return false;
            }
            catch (DbException error) when (attempt < 3 && !error.IsTransient) { }
        }
    }

    private static bool IsTrue(object value) => Convert.ToBoolean(value, CultureInfo.InvariantCulture);

    private static SettledRotation Parse(object[] row) =>
        KeyId.TryParse(row[1] as string, out var dataKey) && KeyId.TryParse(row[2] as string, out var indexKey)
            ? new SettledRotation(Convert.ToInt64(row[0], CultureInfo.InvariantCulture), dataKey, indexKey)
            : throw new KeyringException($"The newest row of {RotationSql.TableName} does not hold two key ids. Delete that row.");

    private Task<Reading> Ask(string id, bool isWriter)
    {
        Task<Reading> ReadNow() => sql.KeepingOpen(() => Read(id, isWriter));

        // A statement cannot be tried again inside a transaction.
        return Recent.Ask(sql, id, sql.IsInTransaction ? ReadNow : () => sql.Retrying(ReadNow));
    }

    private Task CatchUp(Reading reading) => reading.Newest is { } newest ? keyring.CatchUp(newest, sql.Async) : Task.CompletedTask;

    private async Task AddIfNew(string id, SettledRotation? rotation)
    {
        var reading = await Read(id, isWriter: false).ConfigureAwait(false);
        await CatchUp(reading).ConfigureAwait(false);
        if (rotation is null || reading.Newest?.Revision >= rotation.Revision)
        {
            return;
        }

        if (!reading.HasTable)
        {
            await sql.Run(Statements.Create).ConfigureAwait(false);
        }

        await sql.Run(Statements.Insert, id, rotation.Revision, $"{rotation.DataKey}", $"{rotation.IndexKey}").ConfigureAwait(false);
    }

    // A writer on PostgreSQL cannot see past its snapshot. It need not: retiring waits for every snapshot older than its record.
    private async Task<Reading> Read(string id, bool isWriter)
    {
        var (findTable, parameters) = Statements.FindTable;
        var found = (await sql.Run(findTable, parameters).ConfigureAwait(false))[0];
        var reading = new Reading(HasTable: IsTrue(found[0]), IsFromSnapshot: sql.IsInTransaction && (!isWriter || IsTrue(found[1])));
        if (!reading.HasTable)
        {
            return reading;
        }

        try
        {
            var rows = await sql.Run(Statements.SelectNewest(pastSnapshot: isWriter), id).ConfigureAwait(false);
            return rows is [var row] ? reading with { Newest = Parse(row) } : reading;
        }
        catch (DbException error) when (Statements.IsNewerThanSnapshot(error))
        {
            return isWriter ? throw new KeyringException(KeysChangedException.RunAgain, error) : reading;
        }
    }

    private sealed record Reading(bool HasTable, bool IsFromSnapshot, SettledRotation? Newest = null);
}
