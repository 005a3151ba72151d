using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Rows;

/// <summary>An instance property or field, with those that it overrides.</summary>
internal sealed class Member
{
    private readonly ISymbol[] _chain;

    private Member(ISymbol symbol, ITypeSymbol type)
    {
        _chain = symbol is IPropertySymbol property ? [property, .. property.Overridden()] : [symbol];
        Type = type;
        if (_chain.FirstOrDefault(link => link.EncryptedAttribute() is not null) is IPropertySymbol declared)
        {
            Encrypted = new EncryptedProperty(declared.OriginalDefinition, declared.EncryptedAttribute()!);
            EncryptedIn = declared.ContainingType;
        }
    }

    public ISymbol Symbol => _chain[0];

    public string Name => Symbol.Name;

    public ITypeSymbol Type { get; }

    public EncryptedProperty? Encrypted { get; }

    public INamedTypeSymbol? EncryptedIn { get; }

    public ISymbol? Getter => Symbol as IFieldSymbol ?? (ISymbol?)Accessor(property => property.GetMethod);

    /// <summary>The setter or field, or else the property itself if the compiler keeps a field for it.</summary>
    public ISymbol? Setter =>
        Symbol as IFieldSymbol
        ?? (ISymbol?)Accessor(property => property.SetMethod)
        ?? _chain.OfType<IPropertySymbol>().FirstOrDefault(property => property.OriginalDefinition.HasBackingField());

    public bool IsForbidden => _chain.Any(link => link.IsForbidden());

    /// <summary>Of members that share a name, only the one that hides the others.</summary>
    public static IEnumerable<Member> Of(INamedTypeSymbol type)
    {
        var names = new HashSet<string>();
        foreach (var symbol in type.SelfAndBases().SelectMany(level => level.GetMembers()))
        {
            if (!symbol.CanBeReferencedByName || !names.Add(symbol.Name) || symbol.IsStatic)
            {
                continue;
            }

            if (symbol is IPropertySymbol { RefKind: RefKind.None } property)
            {
                yield return new(property, property.Type);
            }
            else if (symbol is IFieldSymbol field)
            {
                yield return new(field, field.Type);
            }
        }
    }

    public AttributeData? Attribute(string fullName) =>
        _chain.Select(link => link.Attribute(fullName)).FirstOrDefault(found => found != null);

    private IMethodSymbol? Accessor(Func<IPropertySymbol, IMethodSymbol?> pick) =>
        _chain.OfType<IPropertySymbol>().Select(pick).FirstOrDefault(accessor => accessor is not null);
}
