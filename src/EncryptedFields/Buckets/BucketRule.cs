namespace EncryptedFields.Buckets;

/// <summary>How one kind of value falls into buckets, and how those are written as bytes of one length.</summary>
internal abstract class BucketRule
{
    /// <summary>Names the rule in a recipe. It must never change.</summary>
    public abstract byte Code { get; }

    public abstract int PayloadSize { get; }

    public static BucketRule For(PayloadType type, EncryptedFieldOptions options) =>
        type switch
        {
            PayloadType.String => new TextRule(options.BucketSize, options.IgnoreCase),
            PayloadType.DateOnly or PayloadType.DateTime or PayloadType.DateTimeOffset => new DateRule(options.BucketSize),
            _ => new NumberRule(options.BucketSize),
        };

    public abstract Bucket Of(object value);

    /// <summary>Fills a payload, which is all zeros to begin with.</summary>
    public abstract void Write(Bucket bucket, Span<byte> payload);

    public abstract Bucket Read(ReadOnlySpan<byte> payload);
}
