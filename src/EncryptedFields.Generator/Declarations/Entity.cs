using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>
/// A type of this compilation with its encrypted properties, judged. The generator and the analyzer both read
/// their verdict here, so what one skips the other explains.
/// </summary>
internal sealed class Entity
{
    private readonly Dictionary<EncryptedProperty, Problem?> _problems = [];

    public Entity(INamedTypeSymbol symbol, Compilation compilation, CancellationToken cancellation)
    {
        Symbol = symbol;
        Compilation = compilation;
        Cancellation = cancellation;
        Properties =
        [
            .. from property in symbol.GetMembers().OfType<IPropertySymbol>()
            let attribute = property.EncryptedAttribute()
            where attribute is not null
            select new EncryptedProperty(property, attribute),
        ];
    }

    public INamedTypeSymbol Symbol { get; }

    public Compilation Compilation { get; }

    public CancellationToken Cancellation { get; }

    public IReadOnlyList<EncryptedProperty> Properties { get; }

    /// <summary>Whether another file can add members to the type.</summary>
    public bool IsExtensible =>
        Symbol
            .Nesting()
            .All(type => type.TypeKind is TypeKind.Class or TypeKind.Struct or TypeKind.Interface && !type.IsFileLocal && type.IsPartial());

    public bool InheritsKeyring =>
        Symbol
            .BaseType.SelfAndBases()
            .Any(type =>
                type.GetMembers(Names.KeyringField).Any(Symbols.IsOurs)
                || type.GetMembers().OfType<IPropertySymbol>().Any(HasGeneratedAccessors)
            );

    public Problem? ProblemOf(EncryptedProperty property)
    {
        if (!_problems.TryGetValue(property, out var problem))
        {
            Cancellation.ThrowIfCancellationRequested();
            _problems[property] = problem = property.IsBroken
                ? null
                : ShapeRules.Check(this, property)
                    ?? OptionCheck.Check(property)
                    ?? BindingRules.Check(this, property)
                    ?? OwnerRules.Check(this, property)
                    ?? JsonRules.Check(property)
                    ?? NameRules.Check(this, property);
        }

        return problem;
    }

    public bool IsValid(EncryptedProperty property) => !property.IsBroken && ProblemOf(property) is null;

    /// <summary>
    /// Whether a partial property must stay without a body. The command-line compiler then stops before it runs
    /// analyzers, so the generator reports the problem itself.
    /// </summary>
    public bool IsBlocked(EncryptedProperty property) => property.NeedsBody && !IsExtensible;

    /// <summary>Whether an inherited property has, or is about to get, our accessors.</summary>
    public bool HasGeneratedAccessors(IPropertySymbol inherited)
    {
        if (inherited.EncryptedAttribute() is null)
        {
            return false;
        }

        var owner = inherited.ContainingType.OriginalDefinition;
        if (!owner.ContainingAssembly.SameAs(Compilation.Assembly))
        {
            return owner.GetMembers(Names.StoredText(inherited.Name)).Any(Symbols.IsOurs);
        }

        var entity = new Entity(owner, Compilation, Cancellation);
        return entity.Properties.Any(property => property.Name == inherited.Name && property.NeedsBody && entity.IsValid(property));
    }
}
