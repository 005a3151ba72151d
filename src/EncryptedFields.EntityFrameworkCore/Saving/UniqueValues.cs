using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// Keeps a unique index whole while several keys are in use. Before a save, any row that holds the same value under
/// another key is moved to the key being written. The database's own index then decides, with its filter and its error.
/// </summary>
internal static class UniqueValues
{
    private const int WritesPerQuery = 50;

    public static async Task Align(KeyScope scope, IList<IUpdateEntry> entries, bool async, CancellationToken cancellationToken)
    {
        var chunks = FindWrites(scope, entries).GroupBy(write => write.Table).SelectMany(table => table.Chunk(WritesPerQuery));
        foreach (var writes in chunks)
        {
            var sql = new RawSql(scope.Context);
            if (!await AnyIsUnderOtherKey(sql, writes, async, cancellationToken).ConfigureAwait(false))
            {
                continue;
            }

            foreach (var write in writes)
            {
                await MoveEqualRows(sql, write, async, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private static IEnumerable<UniqueWrite> FindWrites(KeyScope scope, IList<IUpdateEntry> entries)
    {
        var fields = ModelFields.Of(scope.Context.Model);
        if (!fields.HasUniqueIndexes)
        {
            yield break;
        }

        foreach (var entry in entries)
        {
            foreach (var index in fields.UniqueIndexes(entry.EntityType))
            {
                // The keyring is asked for only by a save that writes to such an index.
                if (!IsWritten(entry, index) || !HasSeveralKeys(scope.Keyring, index, fields) || !scope.Context.Database.IsRelational())
                {
                    continue;
                }

                foreach (var write in UniqueWrite.For(scope.Keyring, entry, index, fields))
                {
                    yield return write;
                }
            }
        }
    }

    private static bool IsWritten(IUpdateEntry entry, IIndex index) =>
        entry.EntityState == EntityState.Added || (entry.EntityState == EntityState.Modified && index.Properties.Any(entry.IsModified));

    private static bool HasSeveralKeys(Keyring keyring, IIndex index, ModelFields fields) =>
        index.Properties.Any(column => fields.AsKeyedColumn(column) is { } keyed && keyring.Keys.CountUsable(keyed.Purpose) > 1);

    private static async Task<bool> AnyIsUnderOtherKey(RawSql sql, UniqueWrite[] writes, bool async, CancellationToken cancellationToken)
    {
        var conditions = string.Join(" OR ", writes.Select(write => $"({write.EqualRowsUnderOtherKeys(sql)})"));
        var isFound = false;
        await sql.Read($"SELECT 1 FROM {sql.Name(writes[0].Table)} WHERE {conditions}", _ => isFound = true, async, cancellationToken)
            .ConfigureAwait(false);
        return isFound;
    }

    private static async Task MoveEqualRows(RawSql sql, UniqueWrite write, bool async, CancellationToken cancellationToken)
    {
        try
        {
            var update = $"UPDATE {sql.Name(write.Table)} SET {write.Setters(sql)} WHERE {write.EqualRowsUnderOtherKeys(sql)}";
            await sql.Read(update, _ => { }, async, cancellationToken).ConfigureAwait(false);
        }
        catch (DbException error)
        {
            throw new DbUpdateException(
                $"A unique value in {write.Table.Name} could not be checked under the other keys. See the inner exception.",
                error,
                [write.Entry]
            );
        }
    }
}
