using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>What System.Text.Json does with the framework's own types.</summary>
internal static class JsonTypes
{
    public const string Attributes = "System.Text.Json.Serialization.";
    private const string Generic = "System.Collections.Generic.";
    private const string Concurrent = "System.Collections.Concurrent.";

    public static bool IsScalar(ITypeSymbol type) =>
        type.Kind() is not (ValueKind.Json or ValueKind.Open)
        || type.FullName() is "System.Half" or "System.Int128" or "System.UInt128" or "System.Uri" or "System.Version";

    public static bool IsDocument(ITypeSymbol type) =>
        type.FullName() is "System.Text.Json.JsonElement" or "System.Text.Json.JsonDocument"
        || type.FullName().StartsWith("System.Text.Json.Nodes.", StringComparison.Ordinal);

    public static bool IsUnsupported(INamedTypeSymbol type) =>
        type.IsRefLikeType
        || type.SpecialType is SpecialType.System_IntPtr or SpecialType.System_UIntPtr or SpecialType.System_ValueType
        || type.SelfAndBases().Any(level => level.FullName() is "System.Delegate" or "System.Reflection.MemberInfo" or "System.Exception");

    public static bool IsFramework(INamedTypeSymbol type) => type.FullName().StartsWith("System.", StringComparison.Ordinal);

    public static bool HasConverter(ISymbol symbol) =>
        symbol
            .GetAttributes()
            .Any(attribute => attribute.AttributeClass.SelfAndBases().Any(type => type.Is(Attributes + "JsonConverterAttribute")));

    public static IEnumerable<(ITypeSymbol Type, bool HasDiscriminator)> DerivedTypes(INamedTypeSymbol type) =>
        from attribute in type.GetAttributes()
        where
            attribute.AttributeClass.Is(Attributes + "JsonDerivedTypeAttribute")
            && attribute.ConstructorArguments is [{ Value: ITypeSymbol }, ..]
        select ((ITypeSymbol)attribute.ConstructorArguments[0].Value!, attribute.ConstructorArguments is [_, { IsNull: false }]);

    public static bool IsCollection(INamedTypeSymbol type) =>
        IsMemory(type) || Contract(type, "System.Collections.IEnumerable") is not null;

    public static bool IsDictionary(INamedTypeSymbol type) =>
        (Contract(type, Generic + "IDictionary") ?? Contract(type, Generic + "IReadOnlyDictionary")) is not null;

    public static bool IsStack(INamedTypeSymbol type) =>
        Contract(type, "System.Collections.Immutable.IImmutableStack") is not null
        || type.SelfAndBases().Any(level => level.FullName() is Generic + "Stack" or Concurrent + "ConcurrentStack");

    public static ITypeSymbol? ElementOf(INamedTypeSymbol type) =>
        (IsMemory(type) ? type : Contract(type, Generic + "IEnumerable"))?.TypeArguments[0];

    public static bool CanFill(INamedTypeSymbol type)
    {
        if (IsMemory(type) || type.FullName().StartsWith("System.Collections.Immutable.", StringComparison.Ordinal))
        {
            return type.ContainingType is null;
        }

        if (type.TypeKind == TypeKind.Interface)
        {
            return type.FullName()
                is Generic + "IEnumerable"
                    or Generic + "ICollection"
                    or Generic + "IList"
                    or Generic + "ISet"
                    or Generic + "IDictionary"
                    or Generic + "IReadOnlyCollection"
                    or Generic + "IReadOnlyList"
                    or Generic + "IReadOnlyDictionary";
        }

        return type.HasPublicParameterlessConstructor()
            && (
                Contract(type, Generic + "ICollection") is not null
                || type.SelfAndBases().Any(level => level.FullName() is Generic + "Queue" or Concurrent + "ConcurrentQueue")
            )
            && !type.Is("System.ArraySegment");
    }

    private static bool IsMemory(INamedTypeSymbol type) => type.FullName() is "System.Memory" or "System.ReadOnlyMemory";

    private static INamedTypeSymbol? Contract(INamedTypeSymbol type, string name) =>
        type.AllInterfaces.Prepend(type).FirstOrDefault(contract => contract.Is(name));
}
