using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>What a converter does first with the value of a field that has an old format.</summary>
internal static class LegacyReading
{
    /// <summary>Reads a value that is in an old format.</summary>
    /// <param name="scope">The query's scope.</param>
    /// <param name="field">The field.</param>
    /// <param name="stored">What the query gave. Where the result is false, it is left as what the field itself is to read.</param>
    /// <param name="value">The old value.</param>
    public static bool TryRead<T, TStored>(KeyScope scope, EncryptedField<T> field, ref TStored? stored, out T value)
        where TStored : class
    {
        value = default!;
        if (stored is null || LegacyExtension.Of(scope)?.For(field) is not { } legacy)
        {
            return false;
        }

        var (own, extras) = legacy.Unpack(scope.Keyring, stored);
        if (legacy.IsNull(own))
        {
            stored = null;
            return false;
        }

        stored = (TStored)own;
        if (legacy.AsLegacyValue(scope.Keyring, own, extras) is not { } old)
        {
            return false;
        }

        value = field.DecryptLegacy(legacy.Format, old);
        return true;
    }
}
