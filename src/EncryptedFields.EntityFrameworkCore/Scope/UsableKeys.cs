namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>The keys that stored values may be under: all that are not retired.</summary>
internal static class UsableKeys
{
    public static KeyId[] Usable(this IReadOnlyList<KeyInfo> keys, KeyPurpose purpose) =>
        [.. keys.Where(key => key.IsUsable(purpose)).Select(key => key.Id)];

    /// <summary>Each search asks, so this allocates nothing.</summary>
    public static int CountUsable(this IReadOnlyList<KeyInfo> keys, KeyPurpose purpose)
    {
        var count = 0;
        for (var at = 0; at < keys.Count; at++)
        {
            count += keys[at].IsUsable(purpose) ? 1 : 0;
        }

        return count;
    }

    private static bool IsUsable(this KeyInfo key, KeyPurpose purpose) => key.Purpose == purpose && key.State != KeyState.Retired;
}
