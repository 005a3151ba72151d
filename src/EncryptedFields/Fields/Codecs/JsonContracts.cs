using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields;

/// <summary>Finds how a type is written as JSON, and refuses one that would lose something on the way.</summary>
internal static class JsonContracts
{
    private static JsonSerializerOptions? s_reflection;

    public static JsonTypeInfo<T> For<T>(string member, EncryptedFieldOptions options, JsonTypeInfo<T>? supplied)
    {
        try
        {
            supplied ??= options.JsonContext is { } context ? FromContext<T>(member, context) : null;
            if (supplied is null && !JsonSerializer.IsReflectionEnabledByDefault)
            {
                throw new FieldConfigurationException(
                    $"{member} is stored as JSON, and this program is trimmed. "
                        + "Set JsonContext to a JsonSerializerContext that lists its type."
                );
            }

            var contract = supplied is null ? ByReflection(typeof(T)) : Guarded(supplied);
            return JsonLosses.Find(contract) is { } loss ? throw Refuse(member, loss, null) : (JsonTypeInfo<T>)contract;
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException)
        {
            throw Refuse(member, error.Message.TrimEnd('.'), error);
        }
    }

    private static FieldConfigurationException Refuse(string member, string loss, Exception? cause) =>
        new(
            $"{member} is stored as JSON and would not come back whole: {loss}. Change the type, give it a [JsonConverter], "
                + "or convert it to a scalar with HasConversion(...).IsEncrypted().",
            cause
        );

    private static JsonTypeInfo<T> FromContext<T>(
        string member,
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties)] Type context
    ) =>
        (context.GetProperty("Default", BindingFlags.Public | BindingFlags.Static)?.GetValue(null) as JsonSerializerContext)?.GetTypeInfo(
            typeof(T)
        ) as JsonTypeInfo<T>
        ?? throw new FieldConfigurationException(
            $"The JsonContext of {member} does not describe its type. "
                + $"Add [JsonSerializable(typeof({TypeNames.Of(typeof(T))}))] to {context.Name}."
        );

    private static JsonTypeInfo ByReflection(Type type)
    {
        s_reflection ??= ReflectionOptions();
        return s_reflection.GetTypeInfo(type);
    }

    // A contract that its resolver made can be made again with our checks. One built by hand is taken as it is.
    private static JsonTypeInfo<T> Guarded<T>(JsonTypeInfo<T> supplied)
    {
        if (
            supplied.Options.TypeInfoResolver is not { } resolver
            || !(supplied.OriginatingResolver is JsonSerializerContext || IsCached(supplied))
        )
        {
            return supplied;
        }

        var options = new JsonSerializerOptions(supplied.Options)
        {
            // The serializer's defaults leave fields out without a word, and with them all of a tuple.
            IncludeFields = true,
            IgnoreReadOnlyFields = false,
            IgnoreReadOnlyProperties = false,
            TypeInfoResolver = resolver.WithAddedModifier(RefuseSubclasses),
            Converters = { new WholeStringConverter(), new WholeCharConverter() },
        };
        return (JsonTypeInfo<T>)options.GetTypeInfo(typeof(T));
    }

    private static bool IsCached(JsonTypeInfo contract) =>
        contract.Options.IsReadOnly && contract.Options.TryGetTypeInfo(contract.Type, out var cached) && cached == contract;

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "Reached only where reflection-based JSON is enabled.")]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Reached only where reflection-based JSON is enabled.")]
    private static JsonSerializerOptions ReflectionOptions()
    {
        var options = new JsonSerializerOptions
        {
            IncludeFields = true,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { RefuseSubclasses } },
            Converters = { new WholeStringConverter(), new WholeCharConverter() },
        };
        options.MakeReadOnly();
        return options;
    }

    private static void RefuseSubclasses(JsonTypeInfo contract)
    {
        if (contract.Kind != JsonTypeInfoKind.Object || contract.Type.IsSealed)
        {
            return;
        }

        var next = contract.OnSerializing;
        contract.OnSerializing = value =>
        {
            if (value.GetType() != contract.Type)
            {
                throw new UnfitValueException(
                    $"holds a {TypeNames.Of(value.GetType())} that would come back as its base type. "
                        + $"Declare it on {TypeNames.Of(contract.Type)} with [JsonDerivedType] and a discriminator."
                );
            }

            next?.Invoke(value);
        };
    }

    /// <summary>Refuses half of a surrogate pair, which the serializer would quietly replace.</summary>
    private sealed class WholeStringConverter : JsonConverter<string>
    {
        public override string? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetString();

        public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
            writer.WriteStringValue(Whole(value));

        public override string ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetString()!;

        public override void WriteAsPropertyName(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
            writer.WritePropertyName(Whole(options.DictionaryKeyPolicy?.ConvertName(value) ?? value));

        private static string Whole(string value) => StringCodec.IsWhole(value) ? value : throw StringCodec.UnpairedSurrogate();
    }

    /// <summary>The same for a single character.</summary>
    private sealed class WholeCharConverter : JsonConverter<char>
    {
        public override char Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetString() is [var only] ? only : throw new JsonException();

        public override void Write(Utf8JsonWriter writer, char value, JsonSerializerOptions options) =>
            writer.WriteStringValue([Whole(value)]);

        public override char ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Read(ref reader, typeToConvert, options);

        public override void WriteAsPropertyName(Utf8JsonWriter writer, char value, JsonSerializerOptions options) =>
            writer.WritePropertyName([Whole(value)]);

        private static char Whole(char value) => char.IsSurrogate(value) ? throw StringCodec.UnpairedSurrogate() : value;
    }
}
