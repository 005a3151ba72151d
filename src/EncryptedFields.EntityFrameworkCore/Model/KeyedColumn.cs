using EncryptedFields.EntityFrameworkCore.Companions;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>A column whose content depends on a key: an encrypted property's own, or one of its companions.</summary>
/// <param name="Property">The encrypted property.</param>
/// <param name="Companion">Null for the property's own column.</param>
internal readonly record struct KeyedColumn(EncryptedProperty Property, Companion? Companion)
{
    public KeyPurpose Purpose => Companion is null ? KeyPurpose.Data : KeyPurpose.Index;

    /// <summary>What the column holds for a value under the primary key. The property's own column must be deterministic.</summary>
    public object Stored(Keyring keyring, object value) =>
        Companion?.Compute(keyring, value) ?? Property.Column.Values.Encrypt(keyring, value);

    /// <summary>The same under each key in use, as the field is declared and as it may have been before.</summary>
    public object[] EveryStoredForm(Keyring keyring, object value)
    {
        var companion = Companion;
        return
        [
            .. Property
                .FormerDeclarations.Prepend(Property.Column.Values)
                .SelectMany(field => companion?.ComputeWithEveryKey(keyring, value, field) ?? field.EncryptWithEveryKey(keyring, value)),
        ];
    }
}
