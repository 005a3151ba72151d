using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Lists the keys with the fields that use them. Counts are left out, since every write changes them.</summary>
internal static class KeySurvey
{
    private const string KeyStore = "Key store";

    public static List<InventoryKey> Take(KeyScope scope, EncryptionStatus status)
    {
        var uses =
            from field in status.Fields
            from purpose in Enum.GetValues<KeyPurpose>()
            from id in (purpose == KeyPurpose.Data ? field.ValuesByKey : field.IndexesByKey).Keys
            select new Use(id, purpose, field.Field);
        var keys = Describe(scope.Keyring, uses, isOfKeyStore: false);
        if (IOwnerOption.Find(scope.Context) is not { } owners)
        {
            return [.. keys];
        }

        var storeUses = status.KeyStoreRowsByKey.Keys.Select(id => new Use(id, KeyPurpose.Data, KeyStore));
        return [.. keys, .. Describe(owners.Rows.Keyring, storeUses, isOfKeyStore: true)];
    }

    public static List<string> FieldsWhere(EncryptionStatus status, Func<FieldStatus, bool> test) =>
        Sorted(status.Fields.Where(test).Select(field => field.Field));

    private static IEnumerable<InventoryKey> Describe(Keyring keyring, IEnumerable<Use> uses, bool isOfKeyStore)
    {
        var now = keyring.UtcNow;
        var known = keyring.Keys.ToLookup(key => (key.Id, key.Purpose));
        var users = uses.ToLookup(use => (use.Id, use.Purpose), use => use.User);
        var keys =
            from key in known.Select(found => found.Key).Union(users.Select(used => used.Key))
            let info = known[key].FirstOrDefault()
            let created = info?.Created == DateTimeOffset.MinValue ? null : info?.Created
            select new InventoryKey
            {
                Id = key.Id,
                Purpose = key.Purpose,
                State = info?.State,
                IsOfKeyStore = isOfKeyStore,
                Created = created,
                Age = now - created,
                UsedBy = Sorted(users[key]),
            };
        return keys.OrderBy(key => key.Purpose).ThenBy(key => key.Created).ThenBy(key => key.Id.ToString(), StringComparer.Ordinal);
    }

    private static List<string> Sorted(IEnumerable<string> names) => [.. names.Distinct().Order(StringComparer.Ordinal)];

    private sealed record Use(KeyId Id, KeyPurpose Purpose, string User);
}
