using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>Walks a type as System.Text.Json would, with fields included, and finds the first thing that would be lost.</summary>
internal sealed class JsonRules
{
    // A generic type can expand without end, as Node<T> holding a Node<List<T>> does. The serializer hangs on one.
    private const int MaxNesting = 16;

    // These keep a build quick. The check at run time has no such limits.
    private const int MaxDepth = 64;
    private const int MaxTypes = 2000;

    private readonly HashSet<ITypeSymbol> _seen = new(SymbolEqualityComparer.Default);
    private int _depth;

    public static Problem? Check(EncryptedProperty property)
    {
        var type = property.Symbol.Type;
        var trusted = property.Option("JsonContext") is not null && !IsUntyped(type);
        return !trusted && new JsonRules().Loss(type) is { } loss ? new(Rules.LossyJson, loss) : null;
    }

    private static bool IsUntyped(ITypeSymbol type) => type is { SpecialType: SpecialType.System_Object } or IDynamicTypeSymbol;

    private string? Loss(ITypeSymbol type)
    {
        type = type.WithoutNullable();
        if (
            type is ITypeParameterSymbol or IErrorTypeSymbol
            || JsonTypes.IsScalar(type)
            || JsonTypes.IsDocument(type)
            || JsonTypes.HasConverter(type)
            || _depth == MaxDepth
            || _seen.Count == MaxTypes
            || !_seen.Add(type)
        )
        {
            return null;
        }

        _depth++;
        var loss = type switch
        {
            _ when IsUntyped(type) => $"'{type.ToMessage()}' does not say which type to read; declare the type that it holds",
            _ when type.NestsPast(MaxNesting) => $"'{type.OriginalDefinition.ToMessage()}' nests types more than {MaxNesting} deep, "
                + "as one that expands without end does; use a type that holds itself unchanged",
            IArrayTypeSymbol { IsSZArray: true } array => Loss(array.ElementType),
            IArrayTypeSymbol => $"'{type.ToMessage()}' has several dimensions; use an array of arrays",
            INamedTypeSymbol named when !JsonTypes.IsUnsupported(named) => JsonTypes.IsCollection(named)
                ? CollectionLoss(named)
                : ObjectLoss(named),
            _ => $"JSON cannot hold a '{type.ToMessage()}'; store data that stands for it, or mark the member [JsonIgnore]",
        };
        _depth--;
        return loss;
    }

    private string? CollectionLoss(INamedTypeSymbol type)
    {
        if (JsonTypes.IsStack(type))
        {
            return $"'{type.ToMessage()}' comes back in reverse order; use a List<T>";
        }

        if (JsonTypes.ElementOf(type) is not { } element)
        {
            return $"'{type.ToMessage()}' does not say which type its items have; use a generic collection";
        }

        if (!JsonTypes.CanFill(type))
        {
            return $"JSON cannot create and fill a '{type.ToMessage()}'; "
                + "use an array, a List<T>, a HashSet<T> or a Dictionary<TKey, TValue>";
        }

        // Only the items are written, so whatever a collection class adds to them is dropped.
        if (
            type.SelfAndBases()
                .TakeWhile(level => !JsonTypes.IsFramework(level))
                .SelectMany(level => level.GetMembers())
                .FirstOrDefault(member => member.DeclaredAccessibility == Accessibility.Public && JsonMembers.HoldsState(member)) is
            { } extra
        )
        {
            return $"only the items of a collection are written, not '{extra.ShortName()}'; use a class that holds both";
        }

        if (JsonTypes.IsDictionary(type) && element is INamedTypeSymbol { TypeArguments: [var key, var value] })
        {
            return key is ITypeParameterSymbol or IErrorTypeSymbol || JsonTypes.IsScalar(key) || JsonTypes.HasConverter(key)
                ? Loss(value)
                : $"'{key.ToMessage()}' cannot be the key of a JSON object; use a string, a number, an enum or a Guid";
        }

        return Loss(element);
    }

    private string? ObjectLoss(INamedTypeSymbol type)
    {
        var derived = JsonTypes.DerivedTypes(type).ToArray();
        if (derived.FirstOrDefault(subtype => !subtype.HasDiscriminator && !subtype.Type.SameAs(type)).Type is { } unmarked)
        {
            return $"'{unmarked.ToMessage()}' would come back as '{type.ToMessage()}'; give its [JsonDerivedType] a discriminator";
        }

        if (derived.Select(subtype => Loss(subtype.Type)).FirstOrDefault(loss => loss is not null) is { } inDerived)
        {
            return inDerived;
        }

        if (type.IsAbstract)
        {
            return derived.Length > 0
                ? null
                : $"'{type.ToMessage()}' is abstract or an interface; use a concrete type, or list its subtypes with [JsonDerivedType]";
        }

        var members = new JsonMembers(type);
        return members.Loss() ?? members.WrittenTypes().Select(Loss).FirstOrDefault(loss => loss is not null);
    }
}
