using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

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

        var explanation = names
            .Select(name => property.NeedsBody ? CheckTarget(entity, name) : CheckTargetInModel(entity, name))
            .FirstOrDefault(found => found is not null);
        return explanation is null ? null : new(Rules.InvalidBinding, explanation);
    }

    // EF Core finds the key of an ordinary property. It may be a shadow property, or belong to the entity that owns this type.
    private static string? CheckTargetInModel(Entity entity, string name)
    {
        var members = entity.Symbol.SelfAndBases().SelectMany(type => type.GetMembers()).ToList();
        if (members.Find(member => member.Name == name) is IPropertySymbol { IsStatic: false } target)
        {
            // A type of the app's own may have a conversion to an integer, a Guid or a string.
            var mayBeConverted = target.Type.Kind() == ValueKind.Json && target.EncryptedAttribute() is null;
            return mayBeConverted ? null : CheckType(target);
        }

        var hasOwnKey = members.Exists(member =>
            member is IPropertySymbol && (member.Name == "Id" || member.Name == entity.Symbol.Name + "Id")
        );
        var mayBeInModel = SyntaxFacts.IsValidIdentifier(name) && (!hasOwnKey || name.EndsWith("Id", StringComparison.Ordinal));
        return mayBeInModel || members.Exists(member => member is IFieldSymbol && member.Name == name) ? null : CheckTarget(entity, name);
    }

    private static string? CheckTarget(Entity entity, string name)
    {
        var member = entity
            .Symbol.SelfAndBases()
            .SelectMany(type => type.GetMembers(name))
            .FirstOrDefault(candidate => entity.Compilation.IsSymbolAccessibleWithin(candidate, entity.Symbol));
        if (member is not IPropertySymbol { IsStatic: false, IsIndexer: false } target)
        {
            var shown = SymbolDisplay.FormatLiteral(name, quote: true);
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

        return CheckType(target);
    }

    private static string? CheckType(IPropertySymbol target)
    {
        var name = target.Name;
        if (target.Overridden().Prepend(target).Any(link => link.EncryptedAttribute() is not null))
        {
            return $"BindTo names '{name}', which is itself encrypted; name the row's key";
        }

        return target.Type is ITypeParameterSymbol or IErrorTypeSymbol || target.Type.Kind() is ValueKind.Key or ValueKind.String
            ? null
            : $"BindTo names '{name}', and a database may not return a '{target.Type.ToMessage()}' exactly as it was saved; "
                + "bind to an integer, an enum, a Guid or a string";
    }
}
