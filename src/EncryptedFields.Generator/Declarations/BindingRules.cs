using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>What <c>BindTo</c> may name. Whether those properties are the row's key is for the EF Core model to say.</summary>
internal static class BindingRules
{
    public static Problem? Check(Entity entity, EncryptedProperty property)
    {
        if (property.BindTo is not { } names)
        {
            return null;
        }

        var explanation = property.NeedsBody
            ? names.Select(name => CheckTarget(entity, name)).FirstOrDefault(found => found is not null)
            : "BindTo needs generated accessors, which pass the row's key; "
                + "declare the property and its type partial, and give the property no body";
        return explanation is null ? null : new(Rules.InvalidBinding, explanation);
    }

    private static string? CheckTarget(Entity entity, string name)
    {
        var member = entity
            .Symbol.SelfAndBases()
            .SelectMany(type => type.GetMembers(name))
            .FirstOrDefault(candidate => entity.Compilation.IsSymbolAccessibleWithin(candidate, entity.Symbol));
        if (member is not IPropertySymbol { IsStatic: false, IsIndexer: false } target)
        {
            var shown = Microsoft.CodeAnalysis.CSharp.SymbolDisplay.FormatLiteral(name, quote: true);
            return $"BindTo names {shown}, which is not an instance property of '{entity.Symbol.Name}'; "
                + "name the row's key, as in BindTo = nameof(Id), with commas between several";
        }

        IPropertySymbol[] chain = [target, .. target.Overridden()];
        if (
            chain.Select(link => link.GetMethod).FirstOrDefault(getter => getter is not null) is not { } readable
            || !entity.Compilation.IsSymbolAccessibleWithin(readable, entity.Symbol)
        )
        {
            return $"BindTo names '{name}', which '{entity.Symbol.Name}' cannot read; give it a getter";
        }

        if (chain.Any(link => link.EncryptedAttribute() is not null))
        {
            return $"BindTo names '{name}', which is itself encrypted; name the row's key";
        }

        return target.Type is ITypeParameterSymbol or IErrorTypeSymbol || target.Type.Kind() is ValueKind.Key or ValueKind.String
            ? null
            : $"BindTo names '{name}', and a database may not return a '{target.Type.ToMessage()}' exactly as it was saved; "
                + "bind to an integer, an enum, a Guid or a string";
    }
}
