using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields.Json;

/// <summary>Changes another resolver's contracts to encrypt or, without a keyring, to redact.</summary>
internal sealed class ProtectingResolver(IJsonTypeInfoResolver inner, Keyring? keyring, OwnerKeys? owners) : IJsonTypeInfoResolver
{
    [ThreadStatic]
    private static Type? t_resolving;

    /// <summary>The type whose contract this thread is making, and will protect.</summary>
    public static Type? Resolving => t_resolving;

    public IJsonTypeInfoResolver Inner => inner;

    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        if (type == typeof(BoundValue))
        {
            return BoundValue.Contract(options);
        }

        var outer = t_resolving;
        t_resolving = type;
        try
        {
            var contract = inner.GetTypeInfo(type, options);
            if (contract?.Kind == JsonTypeInfoKind.Object)
            {
                Protect(contract);
            }
            else if (contract?.Kind == JsonTypeInfoKind.None)
            {
                RefuseConverter(type, TypeNames.Of(type));
            }

            return contract;
        }
        finally
        {
            t_resolving = outer;
        }
    }

    private void Protect(JsonTypeInfo contract)
    {
        List<PropertyInfo> clear = [];
        foreach (
            var property in contract
                .Properties.Where(property =>
                    property.Get is not null || property.Set is not null || property.AssociatedParameter is not null
                )
                .ToArray()
        )
        {
            var member = property.AttributeProvider as PropertyInfo;
            if (member is not null && MarkedProperty.Find(member.DeclaringType!, member.Name) is { } marked)
            {
                Protect(contract, property, marked);
                continue;
            }

            if (property.AttributeProvider is null && MarkedProperty.AnyIn(contract.Type))
            {
                throw new FieldConfigurationException(
                    $"The JSON contract of {TypeNames.Of(contract.Type)} has a member that cannot "
                        + "be told from its [Encrypted] properties. Set that member's AttributeProvider."
                );
            }

            if (property.CustomConverter is not null)
            {
                RefuseConverter(
                    property.PropertyType,
                    $"{TypeNames.Of(contract.Type)}.{(property.AttributeProvider as MemberInfo)?.Name ?? property.Name}"
                );
            }

            if (member is not null && property.Get is not null)
            {
                clear.Add(member);
            }
        }

        RefuseMarkedOverrides(contract, [.. clear.Where(member => member.GetMethod is { IsVirtual: true, IsFinal: false })]);
    }

    private void Protect(JsonTypeInfo contract, JsonPropertyInfo property, MarkedProperty marked)
    {
        if (property.IsExtensionData)
        {
            throw marked.Refuse("is [JsonExtensionData], whose entries are written one by one. Remove that attribute.");
        }

        if (property.CustomConverter is IFieldConverter or RedactingConverter)
        {
            throw marked.Refuse(
                "is already encrypted or redacted by a resolver inside these options' own. Start from new JsonSerializerOptions."
            );
        }

        if (keyring is null)
        {
            property.CustomConverter = new RedactingConverter(marked);
        }
        else
        {
            var creation = property.ObjectCreationHandling
                ?? contract.PreferredPropertyObjectCreationHandling
                ?? contract.Options.PreferredObjectCreationHandling;
            if (creation == JsonObjectCreationHandling.Populate && property is { Set: null, AssociatedParameter: null })
            {
                throw marked.Refuse("cannot be populated in place from a ciphertext. Give it a setter.");
            }

            var field = marked.GetField();
            var converter = ((IJsonField)field).CreateConverter(keyring, property);
            if (field.NeedsRow)
            {
                BoundProperty.Replace(contract, property, marked, converter, owners);
            }

            property.CustomConverter = (JsonConverter)converter;
        }

        property.NumberHandling = null;
        property.ObjectCreationHandling = JsonObjectCreationHandling.Replace;
    }

    private static void RefuseConverter(Type converted, string owner)
    {
        var type = Nullable.GetUnderlyingType(converted) ?? converted;
        if (MarkedProperty.AnyIn(type))
        {
            throw new FieldConfigurationException(
                $"{owner} has a JsonConverter, which would write the [Encrypted] properties of {TypeNames.Of(type)} in plaintext. "
                    + "Remove the converter, or serialize another type."
            );
        }
    }

    // An object is written by the contract of its declared type, which knows nothing of an attribute on the override.
    private static void RefuseMarkedOverrides(JsonTypeInfo contract, PropertyInfo[] overridable)
    {
        if (overridable.Length == 0 || contract.Type.IsSealed)
        {
            return;
        }

        var verdicts = new ConcurrentDictionary<Type, MarkedProperty?>();
        Func<Type, MarkedProperty?> judge = type =>
            overridable.Select(member => MarkedProperty.Find(type, member.Name)).FirstOrDefault(found => found is not null);
        var next = contract.OnSerializing;
        contract.OnSerializing = value =>
        {
            if (value.GetType() != contract.Type && verdicts.GetOrAdd(value.GetType(), judge) is { } marked)
            {
                var declared = TypeNames.Of(contract.Type);
                throw marked.Refuse(
                    $"would be written in plaintext as a member of {declared}. "
                        + $"Serialize the object as its own type, or list that on {declared} with [JsonDerivedType]."
                );
            }

            next?.Invoke(value);
        };
    }
}
