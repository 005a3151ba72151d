namespace EncryptedFields.Generator;

/// <summary>The keys of what a diagnostic tells its code fix. The code fixes compile this file too.</summary>
internal static class FixProperties
{
    /// <summary>The documentation id of a property that can be made searchable.</summary>
    public const string Searchable = "Searchable";

    /// <summary>The documentation id of a property that can be made scannable.</summary>
    public const string Scannable = "Scannable";

    /// <summary>The name that a field has now.</summary>
    public const string FieldName = "FieldName";
}
