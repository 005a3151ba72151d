using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization.Metadata;
using EncryptedFields;
using EncryptedFields.Json;

namespace System.Text.Json;

/// <summary>Keeps the values of <see cref="EncryptedAttribute">[Encrypted]</see> properties out of JSON.</summary>
public static class EncryptedFieldsJsonExtensions
{
    /// <summary>Writes encrypted properties as their text ciphertext, and reads them back. Call it after setting the resolvers.</summary>
    /// <returns>The same options.</returns>
    /// <exception cref="FieldConfigurationException">The options are read-only, or have no resolver yet in a trimmed program.</exception>
    public static JsonSerializerOptions UseEncryptedFields(this JsonSerializerOptions options, Keyring keyring)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return Install(options, keyring, null);
    }

    /// <summary>The same for types with <c>KeyPer</c> too. A key that is not in the cache is loaded synchronously.</summary>
    /// <inheritdoc cref="UseEncryptedFields(JsonSerializerOptions, Keyring)"/>
    public static JsonSerializerOptions UseEncryptedFields(this JsonSerializerOptions options, Keyring keyring, OwnerKeys owners)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        ArgumentNullException.ThrowIfNull(owners);
        return Install(options, keyring, owners);
    }

    /// <summary>
    /// Writes <c>"[redacted]"</c> in place of each encrypted property that is not null. Call it after setting the resolvers.
    /// </summary>
    /// <inheritdoc cref="UseEncryptedFields(JsonSerializerOptions, Keyring)"/>
    public static JsonSerializerOptions RedactEncryptedFields(this JsonSerializerOptions options) => Install(options, null, null);

    private static JsonSerializerOptions Install(JsonSerializerOptions options, Keyring? keyring, OwnerKeys? owners)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.IsReadOnly)
        {
            throw new FieldConfigurationException(
                "These JSON options cannot be changed, because they are in use or belong to a context. "
                    + "Make the call on a copy, new JsonSerializerOptions(options), and serialize with that."
            );
        }

        // The last call wins, so that a copy of encrypting options can be made to redact.
        IJsonTypeInfoResolver[] chain =
        [
            .. options.TypeInfoResolverChain.Select(link => link is ProtectingResolver earlier ? earlier.Inner : link),
        ];
        options.TypeInfoResolver = new ProtectingResolver(
            chain.Length == 0 ? Reflection() : JsonTypeInfoResolver.Combine(chain),
            keyring,
            owners
        );
        options.Converters.Remove(ResolverGuard.Instance);
        options.Converters.Insert(0, ResolverGuard.Instance);
        return options;
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "Reached only where reflection-based JSON is enabled.")]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Reached only where reflection-based JSON is enabled.")]
    private static DefaultJsonTypeInfoResolver Reflection() =>
        JsonSerializer.IsReflectionEnabledByDefault
            ? new DefaultJsonTypeInfoResolver()
            : throw new FieldConfigurationException(
                "This program is trimmed, and the JSON options have no resolver. "
                    + "Set TypeInfoResolver to a JsonSerializerContext before UseEncryptedFields or RedactEncryptedFields."
            );
}
