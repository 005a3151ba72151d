using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields.Json;

/// <summary>Carries a bound value between its object, which has the key, and a converter, which never sees the object.</summary>
internal sealed class BoundValue
{
    public Action<Utf8JsonWriter>? Write { get; init; }

    public JsonElement Stored { get; init; }

    public static JsonTypeInfo<BoundValue> Contract(JsonSerializerOptions options) =>
        JsonMetadataServices.CreateValueInfo<BoundValue>(options, new Converter());

    private sealed class Converter : JsonConverter<BoundValue>
    {
        public override BoundValue Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new() { Stored = JsonElement.ParseValue(ref reader) };

        public override void Write(Utf8JsonWriter writer, BoundValue value, JsonSerializerOptions options) => value.Write!(writer);
    }
}
