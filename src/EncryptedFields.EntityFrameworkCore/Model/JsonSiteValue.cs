using System.Text.Json;
using System.Text.Json.Nodes;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>One value of a site inside a JSON document. A document with an array on the site's path has several.</summary>
/// <param name="Owner">The object that has the site's member, or would if it were not null.</param>
/// <param name="Stored">The member. A plain number or list that awaits adoption is given as text.</param>
/// <param name="Companions">What is stored for each of <see cref="ColumnSite.Companions"/>.</param>
internal sealed record JsonSiteValue(JsonObject Owner, string? Stored, string?[] Companions)
{
    /// <summary>Finds a site's values in a document. False if it is not valid JSON.</summary>
    /// <param name="site">A site inside JSON.</param>
    /// <param name="text">What the column holds.</param>
    /// <param name="companionColumns">What the row holds for those of the site's companions that are columns.</param>
    /// <param name="values">The values. Editing their owners edits the document.</param>
    public static bool TryRead(ColumnSite site, object? text, string?[] companionColumns, out List<JsonSiteValue> values)
    {
        try
        {
            var document = text is null ? null : JsonNode.Parse(text as string ?? "");
            values = [.. FindOwners(document, site.JsonPath!, 0).Select(owner => In(owner, site, companionColumns))];
            return true;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            // The parser's own message can quote the document, so it goes no further.
            values = [];
            return false;
        }
    }

    private static IEnumerable<JsonObject> FindOwners(JsonNode? node, string[] path, int depth) =>
        node switch
        {
            JsonArray items => items.SelectMany(item => FindOwners(item, path, depth)),
            JsonObject owner when depth == path.Length - 1 => [owner],
            JsonObject owner => FindOwners(owner[path[depth]], path, depth + 1),
            _ => [],
        };

    private static JsonSiteValue In(JsonObject owner, ColumnSite site, string?[] companionColumns)
    {
        var member = owner[site.JsonPath![^1]];
        var stored = member is JsonValue value && value.TryGetValue(out string? text) ? text : member?.ToJsonString();
        var companions = site.Companions.Select(
            (companion, at) => companion.JsonMember is null ? companionColumns[at] : owner[companion.JsonMember]?.ToString()
        );
        return new JsonSiteValue(owner, stored, [.. companions]);
    }
}
