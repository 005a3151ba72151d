using System.Diagnostics;
using System.Globalization;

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

    /// <summary>The order that a <c>Culture</c> names. Only the machine that runs the app can tell which cultures there are.</summary>
    public static CompareInfo FindCultureOrder(string member, string culture)
    {
        // Under invariant globalization every culture compares ordinally, which puts capitals first.
        if (CultureInfo.InvariantCulture.CompareInfo.Compare("a", "B") > 0)
        {
            throw Refuse(
                member,
                $"this process uses invariant globalization, so it cannot put text in the order of '{culture}'. "
                    + "Turn InvariantGlobalization off and install ICU, or remove Culture"
            );
        }

        try
        {
            return CultureInfo.GetCultureInfo(culture, predefinedOnly: true).CompareInfo;
        }
        catch (CultureNotFoundException)
        {
            throw Refuse(member, $"this machine has no culture '{culture}'. Give Culture a name such as \"de-DE\"");
        }
    }

    private static OptionFacts GatherFacts(string member, Type valueType, PayloadType type, EncryptedFieldOptions options) =>
        new()
        {
            IsString = valueType == typeof(string),
            IsJson = type == PayloadType.Json,
            EqualValuesHaveEqualBytes = PayloadTypes.CanBeDeterministic(type),
            CanHaveBuckets = CanHaveBuckets(Nullable.GetUnderlyingType(valueType) ?? valueType, type),
            Name = options.Name ?? member,
            PreviousNames = options.PreviousNames,
            PadTo = options.PadTo,
            IsSuiteDefined = Enum.IsDefined(options.Suite),
            IsStorageDefined = Enum.IsDefined(options.Storage),
            Searchable = options.Searchable,
            Scannable = options.Scannable,
            BucketSize = options.BucketSize,
            Culture = options.Culture,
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
            PlaintextColumn = options.PlaintextColumn,
            JsonContext = options.JsonContext is null ? TypeOption.Absent : TypeOption.Given,
        };

    private static bool CanHaveBuckets(Type valueType, PayloadType type) =>
        type switch
        {
            PayloadType.String => valueType == typeof(string),
            PayloadType.Integer or PayloadType.UnsignedInteger => !valueType.IsEnum,
            PayloadType.Double or PayloadType.Decimal => true,
            PayloadType.DateOnly or PayloadType.DateTime or PayloadType.DateTimeOffset => true,
            _ => false,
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
            OptionFault.BucketSizeOutOfRange => $"BucketSize must be positive, and for text at most {OptionRules.MaxTextBucketSize}",
            OptionFault.BlankCulture => "Culture must be a name such as \"de-DE\"",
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
            OptionFault.NormalizingWithoutSearchable =>
                "IgnoreCase and Normalizer shape searches and scans. Add Searchable = true or Scannable = true",
            OptionFault.DeterministicNormalizingWithoutSearchable =>
                "Deterministic ciphertexts compare exactly, and not by IgnoreCase or a Normalizer. "
                    + "Add Searchable = true, or remove Deterministic",
            OptionFault.CultureOtherThanString => "Culture applies only to a string. Remove it",
            OptionFault.CultureWithoutScannable => "Culture sets the order of a scan. Add Scannable = true, or remove it",
            OptionFault.BucketsOfOtherType => $"only text, numbers and dates have buckets, and {type} is none of them. Remove BucketSize",
            OptionFault.BucketsWithoutScannable => "BucketSize narrows a scan. Add Scannable = true, or remove it",
            OptionFault.AllowUnboundWithoutBindTo => "AllowUnbound has no meaning without BindTo. Remove it",
            OptionFault.WriteUnboundWithoutAllowUnbound =>
                "it could not read what WriteUnbound writes. Add BindTo and AllowUnbound = true, or remove WriteUnbound",
            OptionFault.WritePlaintextWithoutAllowPlaintext =>
                "it could not read what WritePlaintext writes. Add AllowPlaintext = true, or remove WritePlaintext",
            OptionFault.BlankPlaintextColumn => "PlaintextColumn must name the column that holds the plaintext",
            OptionFault.PlaintextColumnWithoutAllowPlaintext =>
                "it could not read its PlaintextColumn. Add AllowPlaintext = true, or remove both once every row is rewritten",
            OptionFault.JsonContextWithoutJson => $"{type} is not stored as JSON. Remove JsonContext",
        };
#pragma warning restore CS8524

    private static FieldConfigurationException Refuse(string member, string cause) =>
        new($"{member} cannot be encrypted as declared: {cause}.");
}
