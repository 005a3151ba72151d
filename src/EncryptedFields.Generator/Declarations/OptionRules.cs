using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>The rules of the <c>EncryptedField&lt;T&gt;</c> constructor, applied at compile time. A test holds the two together.</summary>
internal static class OptionRules
{
    private const int MaxPadTo = 65536;

    public static Problem? Check(EncryptedProperty property) =>
        InvalidValue(property) is { } invalid ? new(Rules.InvalidOption, invalid)
        : Contradiction(property) is { } contradiction ? new(Rules.ContradictoryOptions, contradiction)
        : null;

    private static string? InvalidValue(EncryptedProperty property)
    {
        if (property.Option("PadTo") is int and (< 0 or > MaxPadTo))
        {
            return $"PadTo is a block size in bytes; give a number from 0 (no padding) to {MaxPadTo}";
        }

        if (property.Option("Name") is string name && !IsFieldName(name))
        {
            return "Name is blank, or holds a NUL or half a surrogate pair; give a name such as \"Patient.Notes\"";
        }

        if (
            property.Option("PreviousNames") is ImmutableArray<TypedConstant> names
            && names.Any(previous => !IsFieldName(previous.Value as string))
        )
        {
            return "one of PreviousNames is null or blank, or holds a NUL or half a surrogate pair; give names such as \"Patient.Notes\"";
        }

        foreach (var argument in property.Attribute.NamedArguments)
        {
            if (
                argument.Value is { Kind: TypedConstantKind.Enum, Type: { } type } constant
                && !type.GetMembers()
                    .Any(member => member is IFieldSymbol { HasConstantValue: true } field && Equals(field.ConstantValue, constant.Value))
            )
            {
                return $"{argument.Key} is not a defined value; use a member of {type.Name}";
            }
        }

        if (
            property.Option("Normalizer") is ITypeSymbol normalizer
            && !(
                normalizer is INamedTypeSymbol { IsUnboundGenericType: false } named
                && named.HasPublicParameterlessConstructor()
                && (
                    named.IsReferenceType
                    || named.InstanceConstructors.Any(constructor =>
                        constructor is { Parameters.IsEmpty: true, IsImplicitlyDeclared: false }
                    )
                )
                && named.AllInterfaces.Any(contract => contract.Is("EncryptedFields.INormalizer"))
            )
        )
        {
            return $"'{normalizer.ToMessage()}' cannot be a Normalizer; give a class that implements INormalizer and has a public parameterless constructor";
        }

        if (
            property.Option("JsonContext") is ITypeSymbol context
            && !(
                context is INamedTypeSymbol { IsAbstract: false, IsUnboundGenericType: false } derived
                && derived.SelfAndBases().Any(type => type.Is("System.Text.Json.Serialization.JsonSerializerContext"))
            )
        )
        {
            return $"'{context.ToMessage()}' cannot be a JsonContext; give a class that derives from JsonSerializerContext";
        }

        return null;
    }

    private static string? Contradiction(EncryptedProperty property)
    {
        var type = property.Symbol.Type.ToMessage();
        var bound = property.BindTo is not null;
        if (property.Has("Deterministic"))
        {
            if (property.Kind is ValueKind.Inexact or ValueKind.Json)
            {
                return $"equal values of '{type}' can have different bytes; remove Deterministic"
                    + (property.Kind == ValueKind.Json ? "" : ", and use Searchable to find them");
            }

            if (property.Has("Compress"))
            {
                return "compressed bytes differ between runtimes; remove Compress or Deterministic";
            }

            if (bound)
            {
                return "a bound value differs in every row; remove BindTo, or use Searchable in place of Deterministic";
            }
        }

        if (property.Has("Searchable") && property.Kind == ValueKind.Json)
        {
            return $"'{type}' is stored as JSON, which cannot be searched; remove Searchable, or keep the part to search for in a property of its own";
        }

        if (
            (
                property.Has("IgnoreCase") ? "IgnoreCase"
                : property.Option("Normalizer") is null ? null
                : "Normalizer"
            ) is
            { } folding
        )
        {
            if (property.Kind is not (ValueKind.String or ValueKind.Open))
            {
                return $"{folding} applies to strings, not to '{type}'; remove it";
            }

            if (!property.Has("Searchable"))
            {
                return $"{folding} changes only how a value is searched for; add Searchable = true, or remove it";
            }
        }

        if (property.Has("AllowUnbound") && !bound)
        {
            return "AllowUnbound applies to a bound property; add BindTo, or remove it";
        }

        if (property.Has("WritePlaintext") && !property.Has("AllowPlaintext"))
        {
            return "it could not read what WritePlaintext writes; add AllowPlaintext = true, or remove WritePlaintext";
        }

        return property.Option("JsonContext") is not null && property.Kind is not (ValueKind.Json or ValueKind.Open)
            ? $"'{type}' is not stored as JSON; remove JsonContext"
            : null;
    }

    private static bool IsFieldName(string? name)
    {
        if (name is null || string.IsNullOrWhiteSpace(name))
        {
            return false;
        }

        for (var i = 0; i < name.Length; i++)
        {
            if (char.IsSurrogatePair(name, i))
            {
                i++;
            }
            else if (name[i] == '\0' || char.IsSurrogate(name[i]))
            {
                return false;
            }
        }

        return true;
    }
}
