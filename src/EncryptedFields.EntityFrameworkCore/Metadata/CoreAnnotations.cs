namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>
/// Names that EF Core uses and keeps internal (CoreAnnotationNames.cs). Its public getters cannot stand in for them,
/// since they fall back to a default where the app has set nothing.
/// </summary>
internal static class CoreAnnotations
{
    public const string MaxLength = "MaxLength";
    public const string Unicode = "Unicode";
    public const string ValueComparer = "ValueComparer";
    public const string ValueComparerType = "ValueComparerType";
}
