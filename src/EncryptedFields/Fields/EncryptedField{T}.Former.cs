namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    private EncryptedField(EncryptedField<T> like, EncryptedFieldOptions options)
        : base(like.Member, typeof(T), like.PayloadType, ScalarCodecs.For<T>()?.FixedSize, options)
    {
        _codec = like._codec;
        _normalizer = options.Normalizer is null ? null : like._normalizer;
    }

    /// <summary>
    /// The field as it may have been declared before: under a previous name, or without <c>IgnoreCase</c> or its normalizer.
    /// Values that one of these calls equal are equal for this field too.
    /// </summary>
    internal EncryptedField<T>[] GetFormerDeclarations()
    {
        var normalizerOnly = Options with { IgnoreCase = false };
        EncryptedFieldOptions[] comparisons = [Options, normalizerOnly, normalizerOnly with { Normalizer = null }];
        var declarations =
            from name in Options.PreviousNames.Prepend(Name).Distinct()
            from comparison in comparisons.DistinctBy(options => (options.Normalizer, options.IgnoreCase))
            select comparison with
            {
                Name = name,
                PreviousNames = [],
            };

        // The first is the field as it is.
        return [.. declarations.Skip(1).Select(options => new EncryptedField<T>(this, options))];
    }
}
