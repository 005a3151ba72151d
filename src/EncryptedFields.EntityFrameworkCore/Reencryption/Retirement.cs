using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Retires a key once the database shows that nothing uses it.</summary>
internal static class Retirement
{
    /// <param name="database">The database to check.</param>
    /// <param name="id">The key.</param>
    /// <param name="howToReencrypt">What a refusal tells the caller to do, such as the command to run.</param>
    /// <param name="cancellationToken">Stops the check.</param>
    public static Task<RetiredKey> Retire(DatabaseFacade database, KeyId id, string howToReencrypt, CancellationToken cancellationToken) =>
        Retire(MaintenanceScope.Of(database), id, howToReencrypt, cancellationToken);

    private static async Task<RetiredKey> Retire(KeyScope scope, KeyId id, string howToReencrypt, CancellationToken cancellationToken)
    {
        // Until then another server may still be writing with the key.
        await scope.Keyring.WaitUntilSettledAsync(cancellationToken).ConfigureAwait(false);

        // The keyring refuses a primary or unknown key in its own words.
        if (scope.Keyring.Keys.FirstOrDefault(key => key.Id == id) is { State: not KeyState.Primary } key)
        {
            await EnsureUnused(scope, key, howToReencrypt, cancellationToken).ConfigureAwait(false);
        }

        scope.Keyring.Retire(id);
        return new RetiredKey(
            id,
            $"Key {id} is retired. Only this one database was checked, and in it only the fields of {scope.Context.GetType().Name}. "
                + "Backups, files and other databases may still need the key: restore it to read them, and destroy it only when none does."
        );
    }

    private static async Task EnsureUnused(KeyScope scope, KeyInfo key, string howToReencrypt, CancellationToken cancellationToken)
    {
        foreach (var plan in TablePlan.For(scope, []))
        {
            var sql = TableSql.For(scope.Context, plan);
            if (await sql.Connected(sql.HidesRows, cancellationToken).ConfigureAwait(false))
            {
                throw new KeyringException(
                    $"Key {key.Id} was not retired, because {plan.Name} could not be checked. {TableSql.HiddenRows}"
                );
            }
        }

        var status = await Census.Take(scope, cancellationToken).ConfigureAwait(false);
        long CountIn(FieldStatus field) =>
            (key.Purpose == KeyPurpose.Data ? field.ValuesByKey : field.IndexesByKey).GetValueOrDefault(key.Id);
        var uses = status
            .Fields.Where(field => CountIn(field) > 0)
            .Select(field => $"{CountIn(field)} of {field.Field} in {field.Table}")
            .ToList();
        if (uses.Count > 0)
        {
            throw new KeyringException(
                $"Key {key.Id} was not retired, because values still use it: {string.Join(", ", uses)}. {howToReencrypt} first."
            );
        }
    }
}
