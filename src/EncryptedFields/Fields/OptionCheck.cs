using System.Diagnostics;

namespace EncryptedFields;

/// <summary>Applies <see cref="OptionRules"/> when a field is constructed.</summary>
internal static class OptionCheck
{
    public static void ThrowIfInvalid(string member, Type valueType, PayloadType type, EncryptedFieldOptions options)
    {
        if (OptionRules.FindFault(GatherFacts(member, valueType, type, options)) is { } fault)
        {
            throw Refuse(member, Explain(fault, TypeNames.Of(valueType)));
        }

        // The analyzer goes further here, and looks each name up among the entity's properties.
        if (options.BindTo is { } names && names.Split(',').Any(string.IsNullOrWhiteSpace))
        {
            throw Refuse(member, "BindTo must name one or more properties, separated by commas");
        }
    }

    private static OptionFacts GatherFacts(string member, Type valueType, PayloadType type, EncryptedFieldOptions options) =>
        new()
        {
            IsString = valueType == typeof(string),
            IsJson = type == PayloadType.Json,
            EqualValuesHaveEqualBytes = PayloadTypes.CanBeDeterministic(type),
            Name = options.Name ?? member,
            PreviousNames = options.PreviousNames,
            PadTo = options.PadTo,
            IsSuiteDefined = Enum.IsDefined(options.Suite),
            IsStorageDefined = Enum.IsDefined(options.Storage),
            Searchable = options.Searchable,
            IgnoreCase = options.IgnoreCase,
            Normalizer = JudgeNormalizer(options),
            Deterministic = options.Deterministic,
            Compress = options.Compress,
            IsBound = options.BindTo is not null,
            AllowUnbound = options.AllowUnbound,
            WriteUnbound = options.WriteUnbound,
            KeyPer = options.KeyPer,
            HasWhenErased = options.WhenErased is not null,
            AllowSharedKey = options.AllowSharedKey,
            WriteSharedKey = options.WriteSharedKey,
            AllowPlaintext = options.AllowPlaintext,
            WritePlaintext = options.WritePlaintext,
            JsonContext = options.JsonContext is null ? TypeOption.Absent : TypeOption.Given,
        };

    private static TypeOption JudgeNormalizer(EncryptedFieldOptions options)
    {
        if (options.Normalizer is null)
        {
            return TypeOption.Absent;
        }

        var isUsable =
            options.Normalizer is { IsAbstract: false, ContainsGenericParameters: false }
            && options.Normalizer.IsAssignableTo(typeof(INormalizer))
            && options.Normalizer.GetConstructor(Type.EmptyTypes) is not null;
        return isUsable ? TypeOption.Given : TypeOption.Unusable;
    }

#pragma warning disable CS8524 // Without a default arm, a fault that has no words does not compile.
    private static string Explain(OptionFault fault, string type) =>
        fault switch
        {
            OptionFault.PadToOutOfRange => $"PadTo must be from 0 to {OptionRules.MaxPadTo}",
            OptionFault.InvalidName or OptionFault.InvalidPreviousName =>
                "a name must not be blank, or hold U+0000 or half of a surrogate pair",
            OptionFault.UndefinedSuite => "Suite must be AesGcm or AesCbcHmac",
            OptionFault.UndefinedStorage => "Storage must be Default, Text or Binary",
            OptionFault.UnusableNormalizer =>
                "Normalizer must be a class that implements INormalizer and has a public parameterless constructor",
            OptionFault.UnusableJsonContext => throw new UnreachableException("JsonContracts judges a context, when it reads it."),
            OptionFault.DeterministicJson =>
                $"equal values of {type} can differ in their bytes, so it cannot be Deterministic. Remove Deterministic",
            OptionFault.DeterministicInexactType =>
                $"equal values of {type} can differ in their bytes, so it cannot be Deterministic. Use Searchable",
            OptionFault.DeterministicCompressed =>
                "compression differs between runtimes, so it cannot be Deterministic. Remove one of the two",
            OptionFault.DeterministicBound => "a bound value differs in every row, so it cannot be Deterministic. Use Searchable",
            OptionFault.InvalidKind => $"KeyPer must be {OptionRules.KindRule}",
            OptionFault.DeterministicOwned => "each owner has its own key, so it cannot be Deterministic. Use Searchable",
            OptionFault.OwnerOptionWithoutKeyPer =>
                "WhenErased and AllowSharedKey have no meaning without KeyPer. Add that, or remove them",
            OptionFault.WriteSharedKeyWithoutAllowSharedKey =>
                "it could not read what WriteSharedKey writes. Add KeyPer and AllowSharedKey = true, or remove WriteSharedKey",
            OptionFault.SearchableJson => "a value stored as JSON cannot be Searchable. Move what you search for to a property of its own",
            OptionFault.NormalizingOtherThanString => "IgnoreCase and Normalizer apply only to a string. Remove them",
            OptionFault.NormalizingWithoutSearchable => "IgnoreCase and Normalizer shape the index. Add Searchable = true",
            OptionFault.AllowUnboundWithoutBindTo => "AllowUnbound has no meaning without BindTo. Remove it",
            OptionFault.WriteUnboundWithoutAllowUnbound =>
                "it could not read what WriteUnbound writes. Add BindTo and AllowUnbound = true, or remove WriteUnbound",
            OptionFault.WritePlaintextWithoutAllowPlaintext =>
                "it could not read what WritePlaintext writes. Add AllowPlaintext = true, or remove WritePlaintext",
            OptionFault.JsonContextWithoutJson => $"{type} is not stored as JSON. Remove JsonContext",
        };
#pragma warning restore CS8524

    private static FieldConfigurationException Refuse(string member, string cause) =>
        new($"{member} cannot be encrypted as declared: {cause}.");
}
