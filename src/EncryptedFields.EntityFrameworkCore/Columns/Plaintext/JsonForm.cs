using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Storage.Json;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// A collection, or a member of a JSON column, as the provider writes it. That is not as System.Text.Json does: on SQLite
/// bytes are hex and a decimal is a string (SqliteJsonByteArrayReaderWriter.cs).
/// </summary>
/// <param name="json">The provider's reader and writer.</param>
/// <param name="isString">Whether the stored text is the content of a JSON string, and not JSON itself.</param>
internal sealed class JsonForm(JsonValueReaderWriter json, bool isString) : IPlaintextForm
{
    /// <summary>Null unless EF Core stores the type as a JSON array.</summary>
    public static JsonForm? ForCollection(Type type, CoreTypeMapping mapping) =>
        mapping is { ElementTypeMapping: not null, JsonValueReaderWriter: { } json } && IsList(type) ? new(json, isString: false) : null;

    /// <summary>Null unless EF Core stores the type, inside JSON, as a string.</summary>
    public static JsonForm? ForString(CoreTypeMapping? mapping) =>
        mapping is { ElementTypeMapping: null, JsonValueReaderWriter: { } json } && WritesString(mapping, json)
            ? new(json, isString: true)
            : null;

    public object? Read(string text, out bool isOwnSpelling)
    {
        isOwnSpelling = false;
        try
        {
            var node = isString ? JsonValue.Create(text) : JsonNode.Parse(text);
            var found = node?.ToJsonString() ?? "null";
            var value = json.FromJsonString(found);

            // Hex can be in either case.
            isOwnSpelling = string.Equals(found, ToNode(value)?.ToJsonString(), StringComparison.OrdinalIgnoreCase);
            return value;
        }
        catch (Exception error) when (PlaintextForms.IsRefusal(error))
        {
            return null;
        }
    }

    public string? Write(object value)
    {
        try
        {
            return isString ? ToNode(value)?.GetValue<string>() : json.ToJsonString(value);
        }
        catch (Exception error) when (PlaintextForms.IsRefusal(error))
        {
            return null;
        }
    }

    // EF Core has a mapping for a set too, and cannot read one (JsonCollectionOfStructsReaderWriter.cs).
    private static bool IsList(Type type) =>
        type.GetInterfaces().Append(type).Any(face => face.IsGenericType && IsListOf(type, face.GenericTypeArguments[0]));

    private static bool IsListOf(Type type, Type element) =>
        type.IsAssignableTo(typeof(IList<>).MakeGenericType(element)) || type.IsAssignableFrom(typeof(List<>).MakeGenericType(element));

    private static bool WritesString(CoreTypeMapping mapping, JsonValueReaderWriter json)
    {
        var stored = mapping.Converter?.ProviderClrType ?? mapping.ClrType;
        if (stored == typeof(string) || stored == typeof(byte[]))
        {
            return true;
        }

        return mapping.ClrType.IsValueType
            && Activator.CreateInstance(mapping.ClrType) is { } sample
            && new JsonForm(json, isString: false).Write(sample) is ['"', ..];
    }

    private JsonNode? ToNode(object value) => JsonNode.Parse(json.ToJsonString(value));
}
