using EncryptedFields.Buckets;
using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Companions.Buckets;

/// <summary>The bucket of a field with <c>BucketSize</c>: the encrypted name of its value's neighbourhood, which narrows a scan.</summary>
internal sealed class BucketKind : CompanionKind
{
    private BucketKind() { }

    public static BucketKind Instance { get; } = new();

    public override string Suffix => "Bucket";

    public override string Noun => "bucket";

    public override string Option => nameof(EncryptedFieldOptions.BucketSize);

    public override int PrefixLength => BucketScheme.PrefixLength;

    public override bool StandsForValue => false;

    public override bool IsWantedBy(EncryptedField field) => field.Buckets is not null;

    public override int WidthFor(EncryptedField field) => field.Buckets!.Width;

    public override string Compute(UntypedField field, Keyring keyring, object value)
    {
        var buckets = field.Field.Buckets!;
        return buckets.Seal(keyring, buckets.Of(value));
    }

    public override string[] ComputeWithEveryKey(UntypedField field, Keyring keyring, object value)
    {
        var buckets = field.Field.Buckets!;
        return buckets.SealWithEveryKey(keyring, buckets.Of(value));
    }

    public override string PrefixFor(EncryptedField field, KeyId indexKey) => field.Buckets!.Prefix(indexKey);

    public override Expression? FindEqual(ICompanionSearch search) => null;
}
