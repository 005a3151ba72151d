using EncryptedFields.EntityFrameworkCore.Reencryption;

namespace EncryptedFields.Hosting.Rotation;

/// <summary>Retires a key once every context that could use it has shown that it does not.</summary>
internal static class KeyRetirer
{
    private const string Remedy = "Run 'encryption verify' to list what is left.";

    public static async Task RetireAsync(Keyring keyring, KeyInfo key, IEnumerable<HostedContext> contexts, CancellationToken token)
    {
        var refusal = $"Key {key.Id} was not retired";
        var wasChecked = false;
        foreach (var context in contexts)
        {
            // A context may have a keyring of its own, and then has no use for the key.
            var (isOfStore, isOfTables) = await context.UseAsync(async database =>
            {
                var scope = MaintenanceScope.Of(database);
                var inStore = await Retirement.CheckKeyStore(scope, key.Id, refusal, Remedy, token);
                return (inStore is not null, scope.Keyring.Keys.Any(held => held.Id == key.Id));
            });
            await KeyUse.EnsureNoneAsync(isOfTables ? [context] : [], key.Id, "was not retired", Remedy, token);
            wasChecked |= isOfStore || isOfTables;
        }

        if (!wasChecked)
        {
            throw new KeyringException(
                $"{refusal}, because no context uses its keyring, so nothing shows that it is unused. Check that, and retire it yourself."
            );
        }

        keyring.RetireIfUnchanged(key);
    }
}
