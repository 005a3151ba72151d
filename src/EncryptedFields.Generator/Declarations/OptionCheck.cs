using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>Applies <see cref="OptionRules"/> to an <c>[Encrypted]</c> attribute at compile time.</summary>
internal static class OptionCheck
{
    public static Problem? Check(EncryptedProperty property)
    {
        var facts = GatherFacts(property);
        if (OptionRules.FindFault(facts) is not { } fault)
        {
            return null;
        }

        var rule = OptionRules.FindInvalidValue(facts) is null ? Rules.ContradictoryOptions : Rules.InvalidOption;
        return new Problem(rule, Explain(fault, property));
    }

    private static OptionFacts GatherFacts(EncryptedProperty property)
    {
        var kind = property.Kind;
        var previousNames = property.Option("PreviousNames") as ImmutableArray<TypedConstant>?;
        bool? OnceTypeIsKnown(bool fact) => kind == ValueKind.Open ? null : fact;
        return new OptionFacts
        {
            IsString = OnceTypeIsKnown(kind == ValueKind.String),
            IsJson = OnceTypeIsKnown(kind == ValueKind.Json),
            EqualValuesHaveEqualBytes = OnceTypeIsKnown(kind is not (ValueKind.Inexact or ValueKind.Json)),
            CanHaveBuckets = OnceTypeIsKnown(property.Symbol.Type.CanHaveBuckets()),
            Name = property.Option("Name") as string,
            PreviousNames = previousNames?.Select(name => name.Value as string) ?? [],
            PadTo = property.Option("PadTo") as int? ?? 0,
            IsSuiteDefined = IsAbsentOrDefined(property, "Suite"),
            IsStorageDefined = IsAbsentOrDefined(property, "Storage"),
            Searchable = property.Has("Searchable"),
            Scannable = property.Has("Scannable"),
            BucketSize = property.Option("BucketSize") as int? ?? 0,
            Culture = property.Option("Culture") as string,
            IgnoreCase = property.Has("IgnoreCase"),
            Normalizer = Judge(property.Option("Normalizer"), IsNormalizer),
            Deterministic = property.Has("Deterministic"),
            Compress = property.Has("Compress"),
            IsBound = property.BindTo is not null,
            AllowUnbound = property.Has("AllowUnbound"),
            WriteUnbound = property.Has("WriteUnbound"),
            KeyPer = property.KeyPer,
            HasWhenErased = property.Option("WhenErased") is not null,
            AllowSharedKey = property.Has("AllowSharedKey"),
            WriteSharedKey = property.Has("WriteSharedKey"),
            AllowPlaintext = property.Has("AllowPlaintext"),
            WritePlaintext = property.Has("WritePlaintext"),
            PlaintextColumn = property.Option("PlaintextColumn") as string,
            JsonContext = Judge(property.Option("JsonContext"), IsJsonContext),
        };
    }

    private static bool IsAbsentOrDefined(EncryptedProperty property, string option)
    {
        var constant = property.Attribute.NamedArguments.FirstOrDefault(argument => argument.Key == option).Value;
        if (constant is not { Kind: TypedConstantKind.Enum, Type: { } type })
        {
            return true;
        }

        return type.GetMembers().OfType<IFieldSymbol>().Any(field => field.HasConstantValue && Equals(field.ConstantValue, constant.Value));
    }

    private static TypeOption Judge(object? option, Func<INamedTypeSymbol, bool> isUsable) =>
        option switch
        {
            null => TypeOption.Absent,
            INamedTypeSymbol { IsUnboundGenericType: false } type when isUsable(type) => TypeOption.Given,
            _ => TypeOption.Unusable,
        };

    private static bool IsNormalizer(INamedTypeSymbol type)
    {
        // Reflection finds a struct's parameterless constructor only if it is written out.
        var reflectionFindsConstructor =
            type.IsReferenceType
            || type.InstanceConstructors.Any(constructor => constructor is { Parameters.IsEmpty: true, IsImplicitlyDeclared: false });
        return type.HasPublicParameterlessConstructor()
            && reflectionFindsConstructor
            && type.AllInterfaces.Any(contract => contract.Is("EncryptedFields.INormalizer"));
    }

    private static bool IsJsonContext(INamedTypeSymbol type) =>
        !type.IsAbstract && type.SelfAndBases().Any(level => level.Is("System.Text.Json.Serialization.JsonSerializerContext"));

#pragma warning disable CS8524 // Without a default arm, a fault that has no words does not compile.
    private static string Explain(OptionFault fault, EncryptedProperty property)
    {
        var type = property.Symbol.Type.ToMessage();
        var normalizing = property.Has("IgnoreCase") ? "IgnoreCase" : "Normalizer";
        string TypeIn(string option) => ((ITypeSymbol)property.Option(option)!).ToMessage();
        return fault switch
        {
            OptionFault.PadToOutOfRange => $"PadTo is a block size in bytes; give a number from 0 (no padding) to {OptionRules.MaxPadTo}",
            OptionFault.BucketSizeOutOfRange =>
                $"BucketSize is out of range; give a positive number, and for text at most {OptionRules.MaxTextBucketSize}",
            OptionFault.BlankCulture => "Culture is blank; give a name such as \"de-DE\"",
            OptionFault.InvalidName => "Name is blank, or holds a NUL or half a surrogate pair; give a name such as \"Patient.Notes\"",
            OptionFault.InvalidPreviousName =>
                "one of PreviousNames is null or blank, or holds a NUL or half a surrogate pair; give names such as \"Patient.Notes\"",
            OptionFault.UndefinedSuite => "Suite is not a defined value; use a member of CipherSuite",
            OptionFault.UndefinedStorage => "Storage is not a defined value; use a member of FieldStorage",
            OptionFault.UnusableNormalizer => $"'{TypeIn("Normalizer")}' cannot be a Normalizer; "
                + "give a class that implements INormalizer and has a public parameterless constructor",
            OptionFault.UnusableJsonContext =>
                $"'{TypeIn("JsonContext")}' cannot be a JsonContext; give a class that derives from JsonSerializerContext",
            OptionFault.DeterministicJson => $"equal values of '{type}' can have different bytes; remove Deterministic",
            OptionFault.DeterministicInexactType =>
                $"equal values of '{type}' can have different bytes; remove Deterministic, and use Searchable to find them",
            OptionFault.DeterministicCompressed => "compressed bytes differ between runtimes; remove Compress or Deterministic",
            OptionFault.DeterministicBound =>
                "a bound value differs in every row; remove BindTo, or use Searchable in place of Deterministic",
            OptionFault.SearchableJson => $"'{type}' is stored as JSON, which cannot be searched; "
                + "remove Searchable, or keep the part to search for in a property of its own",
            OptionFault.NormalizingOtherThanString => $"{normalizing} applies to strings, not to '{type}'; remove it",
            OptionFault.NormalizingWithoutSearchable =>
                $"{normalizing} changes only how a value is searched for; add Searchable = true or Scannable = true, or remove it",
            OptionFault.DeterministicNormalizingWithoutSearchable =>
                $"Deterministic ciphertexts compare exactly, and not by {normalizing}; add Searchable = true, or remove Deterministic",
            OptionFault.CultureOtherThanString => $"Culture applies to strings, not to '{type}'; remove it",
            OptionFault.CultureWithoutScannable => "Culture sets the order of a scan; add Scannable = true, or remove it",
            OptionFault.BucketsOfOtherType => $"BucketSize applies to text, numbers and dates, not to '{type}'; remove it",
            OptionFault.BucketsWithoutScannable => "BucketSize narrows a scan; add Scannable = true, or remove it",
            OptionFault.AllowUnboundWithoutBindTo => "AllowUnbound applies to a bound property; add BindTo, or remove it",
            OptionFault.InvalidKind => $"KeyPer must be {OptionRules.KindRule}",
            OptionFault.DeterministicOwned => "each owner has its own key; remove KeyPer, or use Searchable in place of Deterministic",
            OptionFault.OwnerOptionWithoutKeyPer => "WhenErased and AllowSharedKey apply to an owner's key; add KeyPer, or remove them",
            OptionFault.WriteSharedKeyWithoutAllowSharedKey =>
                "it could not read what WriteSharedKey writes; add KeyPer and AllowSharedKey, or remove WriteSharedKey",
            OptionFault.WriteUnboundWithoutAllowUnbound =>
                "it could not read what WriteUnbound writes; add BindTo and AllowUnbound, or remove WriteUnbound",
            OptionFault.WritePlaintextWithoutAllowPlaintext =>
                "it could not read what WritePlaintext writes; add AllowPlaintext = true, or remove WritePlaintext",
            OptionFault.BlankPlaintextColumn => "PlaintextColumn is blank; name the column that holds the plaintext",
            OptionFault.PlaintextColumnWithoutAllowPlaintext =>
                "it could not read its PlaintextColumn; add AllowPlaintext = true, or remove both once every row is rewritten",
            OptionFault.JsonContextWithoutJson => $"'{type}' is not stored as JSON; remove JsonContext",
        };
    }
#pragma warning restore CS8524
}
