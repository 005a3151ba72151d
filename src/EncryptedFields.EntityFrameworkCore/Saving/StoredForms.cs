using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Tells whether a unique index can hold one value in several forms, so that a save pays for looking only then.</summary>
internal static class StoredForms
{
    private static readonly RecentAnswers<object[]> Extremes = new(TimeSpan.FromMinutes(1));

    public static async ValueTask<bool> MayBeSeveral(SaveAttempt attempt, ITable table, KeyedColumn[] columns)
    {
        var keyring = attempt.Scope.Keyring;
        bool HasSeveral(KeyedColumn column) =>
            keyring.Keys.CountUsable(column.Purpose) > 1
            || column.Property.Options.PreviousNames.Count > 0
            || column is { Companion: null, Property.Options.WritePlaintext: true };
        if (Array.Exists(columns, HasSeveral))
        {
            return true;
        }

        foreach (var column in columns)
        {
            // IgnoreCase or the normalizer may be newer than some rows. Only the rows can tell.
            if (
                column is { Companion: { } companion, Property.FormerDeclarations.Length: > 0 }
                && !await IsUniform(attempt, table.FindColumn(companion.Property)!, companion.CurrentPrefixes(keyring))
                    .ConfigureAwait(false)
            )
            {
                return true;
            }
        }

        return false;
    }

    // If the first and the last companion start alike, all do. The column's database index gives both at once.
    private static async Task<bool> IsUniform(SaveAttempt attempt, IColumn column, Prefixes current)
    {
        var names = new RawSql(attempt.Scope.Context);
        var (name, table) = (names.Name(column), names.Name(column.Table));
        var select = $"SELECT (SELECT MIN({name}) FROM {table}), (SELECT MAX({name}) FROM {table})";
        var extremes = Extremes.Find(attempt.Sql, select);
        if (extremes is null or [DBNull, _])
        {
            extremes = await Extremes
                .Ask(attempt.Sql, select, async () => (await attempt.Sql.Run(select).ConfigureAwait(false))[0])
                .ConfigureAwait(false);
        }

        return Array.TrueForAll(extremes, stored => stored is DBNull || current.Match(stored as string));
    }
}
