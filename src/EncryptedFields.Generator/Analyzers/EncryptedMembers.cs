using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>What the rules about other data libraries ask of a type.</summary>
internal static class EncryptedMembers
{
    /// <summary>An encrypted property of a type, or of what it is a collection, task or tuple of. Navigations are not followed.</summary>
    public static IPropertySymbol? FirstEncrypted(this ITypeSymbol? type) =>
        type
            ?.Parts()
            .SelectMany(part => part is ITypeParameterSymbol parameter ? parameter.ConstraintTypes.AsEnumerable() : [part])
            .Concat(type.ItemType() is { } item ? [item] : [])
            .Where(part => part is INamedTypeSymbol { SpecialType: SpecialType.None } named && !JsonTypes.IsFramework(named))
            .SelectMany(part => part.Properties())
            .FirstOrDefault(property => property.EncryptedAttribute() is not null);

    /// <summary>Whether a member's type is in a top-level namespace, or in one below it.</summary>
    public static bool IsUnder(this ISymbol? symbol, string root)
    {
        var space = symbol?.ContainingNamespace;
        while (space is { ContainingNamespace.IsGlobalNamespace: false })
        {
            space = space.ContainingNamespace;
        }

        return space?.Name == root;
    }
}
