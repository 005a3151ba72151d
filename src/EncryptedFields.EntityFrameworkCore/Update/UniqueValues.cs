using System.Data.Common;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>
/// Keeps a unique index whole while several keys are in use. Before a save, any row that holds the same value under
/// another key is moved to the key being written. The database's own index then decides, with its filter and its error.
/// </summary>
internal static class UniqueValues
{
    private const int ClaimsPerQuery = 50;

    public static async Task Align(KeyScope scope, IList<IUpdateEntry> entries, bool async, CancellationToken cancellationToken)
    {
        foreach (var chunk in FindClaims(scope, entries).GroupBy(claim => claim.Table).SelectMany(table => table.Chunk(ClaimsPerQuery)))
        {
            var sql = new RawSql(scope.Context);
            var (table, isTaken) = (sql.Name(chunk[0].Table), false);
            await sql.Read(
                $"SELECT 1 FROM {table} WHERE {string.Join(" OR ", chunk.Select(claim => $"({Rivals(sql, claim)})"))}", _ => isTaken = true, async, cancellationToken)
                .ConfigureAwait(false);
            foreach (var claim in isTaken ? chunk : [])
            {
                await Move(sql, claim, async, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private static IEnumerable<Claim> FindClaims(KeyScope scope, IList<IUpdateEntry> entries)
    {
        var fields = ModelFields.Of(scope.Context.Model);

        // The keyring is asked for only by a save that writes to such an index.
        if (!fields.HasUniqueIndexes || !entries.Any(entry => Written(entry, fields).Any()))
        {
            return [];
        }

        var keys = scope.Keyring.Keys;
        var (manyData, manyIndex) = (keys.CountUsable(KeyPurpose.Data) > 1, keys.CountUsable(KeyPurpose.Index) > 1);
        bool HasManyKeys(IProperty column) => fields.StoredIn(column) is { } property && (property.Index == column ? manyIndex : manyData);

        // A temporary value is the key of a parent that is being inserted too, and has no children yet.
        return !(manyData || manyIndex) || !scope.Context.Database.IsRelational() ? [] :
            from entry in entries
            from index in Written(entry, fields)
            where index.Properties.Any(HasManyKeys) && !index.Properties.Any(entry.HasTemporaryValue)
            let parts = index.Properties.Select(column => PartOf(scope.Keyring, entry, column, fields)).ToList()
            where parts.Exists(part => part.Spellings.Length > 1)
            from stored in index.GetMappedTableIndexes()
            select new Claim(entry, stored.Table, parts);
    }

    private static IEnumerable<IIndex> Written(IUpdateEntry entry, ModelFields fields) => (fields.UniqueIndexes(entry.EntityType), entry.EntityState) switch
    {
        (var indexes, EntityState.Added) => indexes,
        ([_, ..] indexes, EntityState.Modified) => indexes.Where(index => index.Properties.Any(entry.IsModified)),
        _ => [],
    };

    private static async Task Move(RawSql sql, Claim claim, bool async, CancellationToken cancellationToken)
    {
        var setters = claim.Parts.Where(part => part.IsEncrypted).Select(part => $"{sql.Name(claim.ColumnOf(part))} = {sql.AddStored(claim.ColumnOf(part), part.Value!)}");
        try
        {
            await sql.Read($"UPDATE {sql.Name(claim.Table)} SET {string.Join(", ", setters)} WHERE {Rivals(sql, claim)}", _ => { }, async, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (DbException error)
        {
            throw new DbUpdateException($"A unique value in {claim.Table.Name} could not be checked under the other keys. See the inner exception.", error, [claim.Entry]);
        }
    }

    private static Part PartOf(Keyring keyring, IUpdateEntry entry, IProperty column, ModelFields fields)
    {
        var current = entry.GetCurrentValue(column);
        if (current is null || fields.StoredIn(column) is not { } property || Plaintext(entry, property) is not { } value)
        {
            return new Part(column, current, []);
        }

        var byIndex = property.Index == column;
        return new Part(column, byIndex ? current : property.Codec.Encrypt(keyring, value), property.Codec.Matches(keyring, value, byIndex));
    }

    private static object? Plaintext(IUpdateEntry entry, EncryptedProperty property)
    {
        var value = entry.GetCurrentValue(property.Property);
        return property.Codec.IsBound ? value is not null && property.Codec.TryPeek(value, out value) ? value : null
            : property.Codec.ToFieldValue(value);
    }

    /// <summary>The other rows with the claimed values, where one of them is spelled under another key.</summary>
    private static string Rivals(RawSql sql, Claim claim)
    {
        var (tests, alike) = (new List<string>(), new List<string>());
        foreach (var part in claim.Parts)
        {
            var column = claim.ColumnOf(part);
            var name = sql.Name(column);
            tests.Add(
                part.Value is null ? $"{name} IS NULL"
                : part.IsEncrypted ? $"{name} IN ({string.Join(", ", part.Spellings.Select(spelling => sql.AddStored(column, spelling)))})"
                : $"{name} = {sql.Add(part.Property.GetRelationalTypeMapping(), part.Value)}");
            alike.AddRange(part.IsEncrypted ? [$"{name} = {sql.AddStored(column, part.Value!)}"] : []);
        }

        tests.Add($"NOT ({string.Join(" AND ", alike)})");

        // Touching the row that is being saved would change its row version under it.
        if (claim.Entry.EntityState == EntityState.Modified)
        {
            var own = claim.Entry.EntityType.FindPrimaryKey()!.Properties
                .Select(key => $"{sql.Name(claim.Table.FindColumn(key)!)} = {sql.Add(key.GetRelationalTypeMapping(), claim.Entry.GetCurrentValue(key))}");
            tests.Add($"NOT ({string.Join(" AND ", own)})");
        }

        return string.Join(" AND ", tests);
    }

    /// <summary>One column of an index: what the save stores in it and, if that is encrypted, what each key would store.</summary>
    private sealed record Part(IProperty Property, object? Value, object[] Spellings)
    {
        public bool IsEncrypted => Spellings.Length > 0;
    }

    private sealed record Claim(IUpdateEntry Entry, ITable Table, List<Part> Parts)
    {
        public IColumn ColumnOf(Part part) => Table.FindColumn(part.Property)!;
    }
}
