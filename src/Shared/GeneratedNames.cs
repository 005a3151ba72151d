namespace EncryptedFields;

/// <summary>
/// The names of what the generator writes. The generator emits them, and JSON and EF Core find them by reflection, in
/// assemblies that any release may have compiled. So none of them may ever change.
/// </summary>
internal static class GeneratedNames
{
    private const string Private = "__";
    private const string HolderSuffix = "Holder";

    /// <summary>The class of an entity's fields. A nested entity gives the names of its outer types first, with nothing between.</summary>
    public static string FieldClass(string entity) => entity + "Encryption";

    /// <summary>A property's value converter, in the field class.</summary>
    public static string Converter(string property) => property + "Converter";

    /// <summary>The field that keeps the state of a partial property.</summary>
    public static string ValueField(string property) => Private + property + "Value";

    /// <summary>The property that stands in EF Core's model for a partial property that is bound to its row.</summary>
    public static string Holder(string property) => Private + property + HolderSuffix;

    public static string PropertyOfHolder(string holder) =>
        holder.Substring(Private.Length, holder.Length - Private.Length - HolderSuffix.Length);

    /// <summary>The method that gives the binding of a partial property.</summary>
    public static string Binding(string property) => Private + property + "Binding";

    /// <summary>The method of <c>EncryptedColumn</c> that a converter calls to write.</summary>
    public static string WriteMethod(bool isHolder, bool isBinary) => ConverterMethod(isHolder, "To", isBinary);

    /// <summary>The method of <c>EncryptedColumn</c> that a converter calls to read.</summary>
    public static string ReadMethod(bool isHolder, bool isBinary) => ConverterMethod(isHolder, "From", isBinary);

    private static string ConverterMethod(bool isHolder, string direction, bool isBinary) =>
        (isHolder ? HolderSuffix : "") + direction + (isBinary ? "Binary" : "Text");
}
