namespace EncryptedFields;

/// <summary>
/// Which options of an encrypted field are valid, and which go together. The analyzer applies these rules at compile time and the
/// field's constructor at run time: each gathers <see cref="OptionFacts"/> and puts the <see cref="OptionFault"/> into words.
/// </summary>
internal static class OptionRules
{
    public const int MaxPadTo = 65536;
    public const int MaxOwnerDepth = 8;
    public const int MaxTextBucketSize = 16;
    public const string KindRule = "a word of up to 64 letters, digits, hyphens and underscores";

    public static bool IsKind(string? kind) =>
        kind is { Length: > 0 and <= 64 } && kind.All(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_');

    public static OptionFault? FindFault(OptionFacts facts) => FindInvalidValue(facts) ?? FindContradiction(facts);

    /// <summary>The first option whose value is wrong in itself.</summary>
    public static OptionFault? FindInvalidValue(OptionFacts facts) =>
        facts switch
        {
            { PadTo: < 0 or > MaxPadTo } => OptionFault.PadToOutOfRange,
            { BucketSize: < 0 } or { BucketSize: > MaxTextBucketSize, IsString: true } => OptionFault.BucketSizeOutOfRange,
            { Culture: { } culture } when string.IsNullOrWhiteSpace(culture) => OptionFault.BlankCulture,
            { PlaintextColumn: { } column } when string.IsNullOrWhiteSpace(column) => OptionFault.BlankPlaintextColumn,
            { Name: { } name } when !IsFieldName(name) => OptionFault.InvalidName,
            _ when !facts.PreviousNames.All(IsFieldName) => OptionFault.InvalidPreviousName,
            { KeyPer: { } kind } when !IsKind(kind) => OptionFault.InvalidKind,
            { IsSuiteDefined: false } => OptionFault.UndefinedSuite,
            { IsStorageDefined: false } => OptionFault.UndefinedStorage,
            { Normalizer: TypeOption.Unusable } => OptionFault.UnusableNormalizer,
            { JsonContext: TypeOption.Unusable } => OptionFault.UnusableJsonContext,
            _ => null,
        };

    private static OptionFault? FindContradiction(OptionFacts facts) =>
        facts switch
        {
            { Deterministic: true, IsJson: true } => OptionFault.DeterministicJson,
            { Deterministic: true, EqualValuesHaveEqualBytes: false } => OptionFault.DeterministicInexactType,
            { Deterministic: true, Compress: true } => OptionFault.DeterministicCompressed,
            { Deterministic: true, IsBound: true } => OptionFault.DeterministicBound,
            { Deterministic: true, KeyPer: not null } => OptionFault.DeterministicOwned,
            { KeyPer: null, HasWhenErased: true } or { KeyPer: null, AllowSharedKey: true } => OptionFault.OwnerOptionWithoutKeyPer,
            { WriteSharedKey: true, AllowSharedKey: false } => OptionFault.WriteSharedKeyWithoutAllowSharedKey,
            { Searchable: true, IsJson: true } => OptionFault.SearchableJson,
            { Normalizes: true, IsString: false } => OptionFault.NormalizingOtherThanString,
            { Normalizes: true, Searchable: false, Scannable: false } => OptionFault.NormalizingWithoutSearchable,
            { Normalizes: true, Searchable: false, Deterministic: true } => OptionFault.DeterministicNormalizingWithoutSearchable,
            { Culture: not null, IsString: false } => OptionFault.CultureOtherThanString,
            { Culture: not null, Scannable: false } => OptionFault.CultureWithoutScannable,
            { BucketSize: > 0, CanHaveBuckets: false } => OptionFault.BucketsOfOtherType,
            { BucketSize: > 0, Scannable: false } => OptionFault.BucketsWithoutScannable,
            { AllowUnbound: true, IsBound: false } => OptionFault.AllowUnboundWithoutBindTo,
            { WriteUnbound: true, AllowUnbound: false } => OptionFault.WriteUnboundWithoutAllowUnbound,
            { WritePlaintext: true, AllowPlaintext: false } => OptionFault.WritePlaintextWithoutAllowPlaintext,
            { PlaintextColumn: not null, AllowPlaintext: false } => OptionFault.PlaintextColumnWithoutAllowPlaintext,
            { JsonContext: not TypeOption.Absent, IsJson: false } => OptionFault.JsonContextWithoutJson,
            _ => null,
        };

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

/// <summary>What the rules need to know of a field. A fact about its type is null while that depends on a type argument.</summary>
internal sealed class OptionFacts
{
    public required bool? IsString { get; init; }
    public required bool? IsJson { get; init; }
    public required bool? EqualValuesHaveEqualBytes { get; init; }
    public required bool? CanHaveBuckets { get; init; }
    public required string? Name { get; init; }
    public required IEnumerable<string?> PreviousNames { get; init; }
    public required int PadTo { get; init; }
    public required bool IsSuiteDefined { get; init; }
    public required bool IsStorageDefined { get; init; }
    public required bool Searchable { get; init; }
    public required bool Scannable { get; init; }
    public required int BucketSize { get; init; }
    public required string? Culture { get; init; }
    public required bool IgnoreCase { get; init; }
    public required TypeOption Normalizer { get; init; }
    public required bool Deterministic { get; init; }
    public required bool Compress { get; init; }
    public required bool IsBound { get; init; }
    public required bool AllowUnbound { get; init; }
    public required bool WriteUnbound { get; init; }

    public required string? KeyPer { get; init; }

    public required bool HasWhenErased { get; init; }

    public required bool AllowSharedKey { get; init; }

    public required bool WriteSharedKey { get; init; }

    public required bool AllowPlaintext { get; init; }
    public required bool WritePlaintext { get; init; }
    public required string? PlaintextColumn { get; init; }
    public required TypeOption JsonContext { get; init; }

    public bool Normalizes => IgnoreCase || Normalizer != TypeOption.Absent;
}

/// <summary>The state of an option whose value is a type.</summary>
internal enum TypeOption
{
    Absent,
    Given,
    Unusable,
}

internal enum OptionFault
{
    PadToOutOfRange,
    BucketSizeOutOfRange,
    BlankCulture,
    BlankPlaintextColumn,
    InvalidName,
    InvalidPreviousName,
    InvalidKind,
    UndefinedSuite,
    UndefinedStorage,
    UnusableNormalizer,
    UnusableJsonContext,
    DeterministicJson,
    DeterministicInexactType,
    DeterministicCompressed,
    DeterministicBound,
    DeterministicOwned,
    OwnerOptionWithoutKeyPer,
    WriteSharedKeyWithoutAllowSharedKey,
    SearchableJson,
    NormalizingOtherThanString,
    NormalizingWithoutSearchable,
    DeterministicNormalizingWithoutSearchable,
    CultureOtherThanString,
    CultureWithoutScannable,
    BucketsOfOtherType,
    BucketsWithoutScannable,
    AllowUnboundWithoutBindTo,
    WriteUnboundWithoutAllowUnbound,
    WritePlaintextWithoutAllowPlaintext,
    PlaintextColumnWithoutAllowPlaintext,
    JsonContextWithoutJson,
}
