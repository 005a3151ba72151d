using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions.Buckets;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>
/// A kind of companion: a text column beside an encrypted one, worked out from its value under an index key, that helps
/// the database find rows. A kind says what the column holds and how to search it. The rest of the package maps, writes,
/// checks, counts and rebuilds every kind in <see cref="All"/> alike.
/// </summary>
internal abstract class CompanionKind
{
    /// <summary>The kinds, in the order in which a search tries them.</summary>
    public static IReadOnlyList<CompanionKind> All { get; } = [new BlindIndexKind(), BucketKind.Instance];

    /// <summary>
    /// Ends the name of the column, as in <c>EmailIndex</c>, and of the annotation that points to it. It must never change.
    /// </summary>
    public abstract string Suffix { get; }

    /// <summary>What messages call the column's values.</summary>
    public abstract string Noun { get; }

    /// <summary>The option that asks for the column, for messages.</summary>
    public abstract string Option { get; }

    /// <summary>Every value starts with its key's id and then its recipe, in this many characters.</summary>
    public abstract int PrefixLength { get; }

    /// <summary>
    /// Whether two rows have the same companion exactly when a search calls their values equal. The database indexes that
    /// the app declares on the property, unique ones too, then move to the companion.
    /// </summary>
    public abstract bool StandsForValue { get; }

    public abstract bool IsWantedBy(EncryptedField field);

    /// <summary>The column's width, in ASCII characters.</summary>
    public abstract int WidthFor(EncryptedField field);

    /// <summary>The companion to store beside a value, under the primary index key.</summary>
    public abstract string Compute(UntypedField field, Keyring keyring, object value);

    /// <summary>Every companion that a row holding a value can have, one for each index key in use.</summary>
    public abstract string[] ComputeWithEveryKey(UntypedField field, Keyring keyring, object value);

    /// <summary>
    /// How every companion starts that the field, as now declared, writes under a key. A row that starts otherwise stops a
    /// search, and is rebuilt by re-encryption.
    /// </summary>
    public abstract string PrefixFor(EncryptedField field, KeyId indexKey);

    /// <summary>The condition that finds exactly the rows equal to the values sought, or null if this kind cannot tell.</summary>
    public abstract Expression? FindEqual(ICompanionSearch search);
}
