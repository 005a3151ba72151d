namespace EncryptedFields;

/// <summary>Which options go together. The analyzer applies the same rules at compile time, and a test holds the two together.</summary>
internal static class FieldRules
{
    public static void Check(string member, Type valueType, PayloadType type, EncryptedFieldOptions options)
    {
        if (FindFault(member, valueType, type, options) is { } fault)
        {
            throw new FieldConfigurationException($"{member} cannot be encrypted as declared: {fault}.");
        }
    }

    private static string? FindFault(string member, Type valueType, PayloadType type, EncryptedFieldOptions options) =>
        options switch
        {
            _ when !IsName(options.Name ?? member) || !options.PreviousNames.All(IsName) =>
                "a name must not be blank, or hold U+0000 or half of a surrogate pair",
            _ when !Enum.IsDefined(options.Suite) => "Suite must be AesGcm or AesCbcHmac",
            _ when !Enum.IsDefined(options.Storage) => "Storage must be Default, Text or Binary",
            { PadTo: < 0 or > ValueCipher.MaxPadTo } => "PadTo must be from 0 to 65536",
            { Deterministic: true } when !PayloadTypes.CanBeDeterministic(type) =>
                $"equal values of {TypeNames.Of(valueType)} can differ in their bytes, so it cannot be Deterministic. "
                    + (type == PayloadType.Json ? "Remove Deterministic" : "Use Searchable"),
            { Deterministic: true, Compress: true } =>
                "compression differs between runtimes, so it cannot be Deterministic. Remove one of the two",
            { Deterministic: true, BindTo: not null } =>
                "a bound value differs in every row, so it cannot be Deterministic. Use Searchable",
            { Searchable: true } when type == PayloadType.Json =>
                "a value stored as JSON cannot be Searchable. Move what you search for to a property of its own",
            { Searchable: false } and ({ IgnoreCase: true } or { Normalizer: not null }) =>
                "IgnoreCase and Normalizer shape the index. Add Searchable = true",
            { IgnoreCase: true } or { Normalizer: not null } when valueType != typeof(string) =>
                "IgnoreCase and Normalizer apply only to a string. Remove them",
            { Normalizer: not null } when !IsNormalizer(options) =>
                "Normalizer must be a class that implements INormalizer and has a public parameterless constructor",
            { BindTo: { } names } when names.Split(',').Any(string.IsNullOrWhiteSpace) =>
                "BindTo must name one or more properties, separated by commas",
            { AllowUnbound: true, BindTo: null } => "AllowUnbound has no meaning without BindTo. Remove it",
            { WritePlaintext: true, AllowPlaintext: false } =>
                "it could not read what WritePlaintext writes. Add AllowPlaintext = true, or remove WritePlaintext",
            { JsonContext: not null } when type != PayloadType.Json =>
                $"{TypeNames.Of(valueType)} is not stored as JSON. Remove JsonContext",
            _ => null,
        };

    private static bool IsName(string? name) => !string.IsNullOrWhiteSpace(name) && !name.Contains('\0') && StringCodec.IsWhole(name);

    private static bool IsNormalizer(EncryptedFieldOptions options) =>
        options.Normalizer is { IsAbstract: false, ContainsGenericParameters: false }
        && options.Normalizer.IsAssignableTo(typeof(INormalizer))
        && options.Normalizer.GetConstructor(Type.EmptyTypes) is not null;
}
