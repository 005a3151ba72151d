using System.Text.Json;
using System.Text.Json.Serialization;

namespace EncryptedFields.Json;

/// <summary>
/// Catches a resolver that was set after ours, since every resolver asks the options' converters about each type.
/// Having a converter also turns off a generated context's fast path, which would skip the changed contracts.
/// </summary>
internal sealed class ResolverGuard : JsonConverterFactory
{
    public static ResolverGuard Instance { get; } = new();

    public override bool CanConvert(Type typeToConvert) =>
        ProtectingResolver.Resolving != typeToConvert
        && (MarkedProperty.AnyIn(typeToConvert) || MarkedProperty.MayBeOverriddenIn(typeToConvert));

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        throw new FieldConfigurationException(
            $"{TypeNames.Of(typeToConvert)} can hold [Encrypted] properties, "
                + "which a JSON resolver that was set or added later would leave in plaintext. "
                + "Call UseEncryptedFields or RedactEncryptedFields after setting TypeInfoResolver and TypeInfoResolverChain."
        );
}
