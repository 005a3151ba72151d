using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>Where an encrypted property may stand and how it may be declared.</summary>
internal static class ShapeRules
{
    public static Problem? Check(Entity entity, EncryptedProperty property) =>
        CheckPlacement(property.Symbol)
        ?? CheckValue(property.Symbol)
        ?? CheckVisibility(entity, property)
        ?? (property.NeedsBody ? CheckPartial(entity, property.Symbol) : null)
        ?? CheckOverride(entity, property.Symbol, property);

    /// <summary>
    /// The accessors keep the value in a field of the base type, which an override with storage of its own would leave behind.
    /// </summary>
    public static Problem? CheckOverride(Entity entity, IPropertySymbol symbol, EncryptedProperty? property)
    {
        var generated = property is { NeedsBody: true };
        if (!symbol.IsOverride || !(generated || symbol.HasBackingField()))
        {
            return null;
        }

        foreach (var overridden in symbol.Overridden().Where(entity.HasGeneratedAccessors))
        {
            if (new EncryptedProperty(overridden, overridden.EncryptedAttribute()!).BindTo is not null)
            {
                return new(
                    Rules.BypassingOverride,
                    $"it keeps its own value, but the one that is saved belongs to the bound property '{overridden.ShortName()}'; "
                        + $"remove the override, or make its accessors call base.{symbol.Name}"
                );
            }

            if (!generated)
            {
                return new(
                    Rules.BypassingOverride,
                    $"it keeps its own value, which '{Names.StoredText(symbol.Name)}' would not see; make the override "
                        + $"partial and [Encrypted] like '{overridden.ShortName()}', or make its accessors call base.{symbol.Name}"
                );
            }
        }

        return null;
    }

    private static Problem? CheckPlacement(IPropertySymbol property)
    {
        var explanation = property switch
        {
            { ContainingType.TypeKind: TypeKind.Interface } =>
                "an attribute on an interface does not reach the classes that implement it; put [Encrypted] on the class's property",
            { ContainingType.TypeKind: not (TypeKind.Class or TypeKind.Struct) } =>
                "an extension property is not stored; put [Encrypted] on the type's own property",
            { IsStatic: true } =>
                "a static property belongs to no row; make it an instance property, or declare an EncryptedField<T> in code",
            { IsIndexer: true } => "an indexer is not one field; put [Encrypted] on the property that holds its values",
            { ExplicitInterfaceImplementations.IsEmpty: false } =>
                "an explicit interface implementation is not mapped; put [Encrypted] on the property that holds its value",
            _ => null,
        };
        return explanation is null ? null : new(Rules.Placement, explanation);
    }

    private static Problem? CheckValue(IPropertySymbol property) =>
        property switch
        {
            { RefKind: not RefKind.None } => new(Rules.UnstorableType, "it returns a reference; remove 'ref'"),
            _ when property.Type.Parts().Any(part => part.TypeKind is TypeKind.Pointer or TypeKind.FunctionPointer) => new(
                Rules.UnstorableType,
                "a pointer means nothing once stored; use the value that it points to"
            ),
            { Type: { IsRefLikeType: true } or ITypeParameterSymbol { AllowsRefLikeType: true } } => new(
                Rules.UnstorableType,
                $"'{property.Type.ToMessage()}' is or allows a ref struct, which cannot leave the stack; use a string or an array"
            ),
            _ => null,
        };

    private static Problem? CheckVisibility(Entity entity, EncryptedProperty property)
    {
        var hidden = entity.Symbol.Nesting().FirstOrDefault(type => type.IsFileLocal)
            ?? property
                .Attribute.NamedArguments.Where(argument => argument.Value.Kind == TypedConstantKind.Type)
                .Select(argument => argument.Value.Value as ITypeSymbol)
                .Prepend(property.Symbol.Type)
                .Select(type => type?.HiddenPart(entity.Compilation))
                .FirstOrDefault(part => part is not null);
        return hidden is null
            ? null
            : new(
                Rules.HiddenType,
                $"the generated class '{Names.FieldClass(entity.Symbol)}' cannot see '{hidden.ToMessage()}'; "
                    + "make that type internal or public"
            );
    }

    private static Problem? CheckPartial(Entity entity, IPropertySymbol property)
    {
        if (entity.Symbol.Nesting().FirstOrDefault(type => !type.IsPartial()) is { } closed)
        {
            return new(Rules.PartialShape, $"its accessors are generated into '{closed.Name}'; declare that type partial");
        }

        if (entity.Symbol.IsValueType)
        {
            return new(
                Rules.PartialShape,
                "a copy of a struct would not keep its keyring and stored text in step; "
                    + "remove 'partial' from the property, or make the type a class"
            );
        }

        return property.GetMethod is null || property.SetMethod is null
            ? new(Rules.PartialShape, "a partial encrypted property is both read and written; give it 'get' and either 'set' or 'init'")
            : null;
    }
}
