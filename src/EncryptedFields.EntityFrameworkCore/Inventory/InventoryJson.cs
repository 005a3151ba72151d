using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Inventories as JSON, with the same bytes on every platform. Programs read these names, so they must not change.</summary>
internal static class InventoryJson
{
    private static readonly JsonSerializerOptions Style = new() { WriteIndented = true, NewLine = "\n" };

    public static string Write(IEnumerable<EncryptionInventory> inventories) =>
        new JsonObject { ["contexts"] = ArrayOf(inventories, Of) }.ToJsonString(Style) + "\n";

    private static JsonObject Of(EncryptionInventory inventory) =>
        new()
        {
            ["context"] = inventory.Context,
            ["requiresChoice"] = inventory.RequiresChoice,
            ["columns"] = ArrayOf(inventory.Columns, Of),
            ["keys"] = ArrayOf(inventory.Keys, Of),
            ["unconvertedFields"] = ArrayOf(inventory.UnconvertedFields),
        };

    private static JsonObject Of(InventoryColumn column) =>
        new()
        {
            ["table"] = column.Table,
            ["column"] = column.Column,
            ["jsonPath"] = ArrayOf(column.JsonPath),
            ["property"] = column.Property,
            ["type"] = column.Type,
            ["protection"] = NameOf(column.Protection),
            ["reason"] = column.Reason,
            ["encryption"] = column.Encryption is null ? null : Of(column.Encryption),
        };

    private static JsonObject Of(InventoryEncryption encryption) =>
        new()
        {
            ["field"] = encryption.Field,
            ["name"] = encryption.Name,
            ["suite"] = NameOf(encryption.Suite),
            ["boundTo"] = ArrayOf(encryption.BoundTo),
            ["owners"] = ArrayOf(encryption.Owners),
            ["options"] = ArrayOf(encryption.Options),
            ["leaks"] = ArrayOf(encryption.Leaks.Select(leak => NameOf(leak))),
            ["adoption"] = ArrayOf(encryption.Adoption),
        };

    private static JsonObject Of(InventoryKey key) =>
        new()
        {
            ["id"] = key.Id.ToString(),
            ["purpose"] = NameOf(key.Purpose),
            ["state"] = key.State is { } state ? NameOf(state) : "missing",
            ["isOfKeyStore"] = key.IsOfKeyStore,
            ["created"] = key.Created?.UtcDateTime,
            ["usedBy"] = ArrayOf(key.UsedBy),
        };

    private static string NameOf(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    private static JsonArray? ArrayOf(IEnumerable<string>? texts) => ArrayOf(texts, text => (JsonNode)text);

    private static JsonArray? ArrayOf<T>(IEnumerable<T>? items, Func<T, JsonNode> write) =>
        items is null ? null : new([.. items.Select(write)]);
}
