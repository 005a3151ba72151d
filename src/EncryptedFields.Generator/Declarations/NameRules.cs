using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>Finds generated names that the user's code, or other generated code, already has.</summary>
internal static class NameRules
{
    public static Problem? Check(Entity entity, EncryptedProperty property)
    {
        var clash = FieldClassClash(entity.Symbol) ?? FieldClash(entity, property);
        if (clash is null && property.NeedsBody)
        {
            clash = AccessorClash(entity, property);
        }

        return clash is null ? null : new Problem(Rules.NameClash, clash);
    }

    private static string? FieldClassClash(INamedTypeSymbol entity)
    {
        var name = Names.FieldClass(entity);
        string[] parameters = [.. entity.AllTypeParameters().Select(parameter => parameter.Name)];
        var space = entity.ContainingNamespace;
        if (
            space
                .GetMembers(name)
                .Any(member => (member is INamedTypeSymbol type ? type.Arity : 0) == parameters.Length && !member.IsOurs())
        )
        {
            return $"the generated class '{name}' has the name of something else in its namespace; rename that";
        }

        var twin = TypesWithNestedName(space, Names.NestedName(entity))
            .FirstOrDefault(other =>
                !other.SameAs(entity) && other.AllTypeParameters().Count() == parameters.Length && other.HasEncryptedProperty()
            );
        if (twin is not null)
        {
            return $"the class '{name}' would also be generated for '{twin.ToDisplayString()}'; "
                + "move one of the two types to another namespace";
        }

        return parameters.Append(name).Distinct().Count() <= parameters.Length
            ? $"the generated class '{name}' takes the type parameters of every enclosing type, and a name is repeated; "
                + "rename the type parameter"
            : null;
    }

    /// <summary>The types whose name, after those of their outer types, spells the given one.</summary>
    private static IEnumerable<INamedTypeSymbol> TypesWithNestedName(INamespaceOrTypeSymbol container, string name) =>
        Enumerable
            .Range(1, name.Length)
            .SelectMany(length => container.GetTypeMembers(name.Substring(0, length)))
            .SelectMany(type => type.Name == name ? [type] : TypesWithNestedName(type, name.Substring(type.Name.Length)));

    private static string? FieldClash(Entity entity, EncryptedProperty property)
    {
        var owner = Names.FieldClass(entity.Symbol);
        var taken = entity
            .Properties.Where(other => other != property)
            .SelectMany(other => FieldMembers(other.Name))
            .Concat(entity.Symbol.AllTypeParameters().Select(parameter => parameter.Name))
            .Append(owner);
        return FieldMembers(property.Name).Intersect(taken).FirstOrDefault() is { } name
            ? $"the name '{name}' would be used twice in the generated class '{owner}'; "
                + "rename the property, and set Name to its old name if values are already stored"
            : null;
    }

    private static string[] FieldMembers(string property) =>
        [property, GeneratedNames.Converter(property), Names.Cache(property), Names.Cache(GeneratedNames.Converter(property))];

    private static string? AccessorClash(Entity entity, EncryptedProperty property)
    {
        string[] names =
        [
            Names.StoredText(property.Name),
            GeneratedNames.ValueField(property.Name),
            GeneratedNames.Holder(property.Name),
            Names.UseKeyring,
            Names.KeyringField,
        ];
        var type = entity.Symbol;
        var clash = names.FirstOrDefault(name =>
            name == type.Name
            || type.TypeParameters.Any(parameter => parameter.Name == name)
            || type.SelfAndBases()
                .SelectMany(level => level.GetMembers(name))
                .Any(member => !member.IsOurs() && !IsHarmlessOverload(member) && entity.Compilation.IsSymbolAccessibleWithin(member, type))
        );
        return clash is null
            ? null
            : $"'{clash}' is generated for it, and '{type.Name}' already uses that name; "
                + "rename yours, or remove 'partial' from the property";
    }

    private static bool IsHarmlessOverload(ISymbol member) =>
        member is IMethodSymbol { Name: Names.UseKeyring } method
        && !(method.Parameters is [var only] && only.Type.Is("EncryptedFields.Keyring"));
}
