namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>
/// Reads the annotations that several providers have, each under a prefix of its own, as in SqlServerAnnotationNames.cs and
/// SqlServerValueGenerationStrategy.cs.
/// </summary>
internal static class ProviderAnnotations
{
    /// <summary>The value in the first of some places that has one.</summary>
    public static object? Find(string name, params IReadOnlyAnnotatable[] places) =>
        places
            .SelectMany(place => place.GetAnnotations())
            .FirstOrDefault(found => found.Value is not null && found.Name.EndsWith($":{name}", StringComparison.OrdinalIgnoreCase))
            ?.Value;

    /// <summary>The sequence that a key takes its values from by HiLo, or null if it does not.</summary>
    public static string? HiLoSequenceOf(IReadOnlyProperty key)
    {
        var model = key.DeclaringType.Model;
        return Find("ValueGenerationStrategy", key, model)?.ToString() == "SequenceHiLo"
            ? Find("HiLoSequenceName", key, model) as string ?? "EntityFrameworkHiLoSequence"
            : null;
    }
}
