using System.Text.Json.Serialization.Metadata;
using EncryptedFields.Json;

namespace EncryptedFields;

public sealed partial class EncryptedField<T> : IJsonField
{
    IFieldConverter IJsonField.CreateConverter(Keyring keyring, JsonPropertyInfo property) =>
        property.PropertyType == typeof(T)
            ? new FieldConverter<T>(this, keyring, property.CustomConverter, property.Options)
            : throw new FieldConfigurationException($"{Member} is overridden with another type. Mark the override [Encrypted] too.");
}
