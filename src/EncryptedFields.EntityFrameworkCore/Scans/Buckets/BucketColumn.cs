using EncryptedFields.Buckets;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Companions.Buckets;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The bucket column of an encrypted value that a source reads.</summary>
/// <param name="Property">The encrypted property.</param>
/// <param name="Value">Reads the column.</param>
/// <param name="Requirement">That every value has its bucket.</param>
internal sealed record BucketColumn(EncryptedProperty Property, Expression Value, Requirement Requirement)
{
    public BucketScheme Scheme => Property.Field.Buckets!;

    /// <summary>Whether a row without a bucket can have a value, as the mark of an erased one reads as <c>WhenErased</c>.</summary>
    public bool HasMarks => Property.Options.KeyPer is not null;

    public Expression IsNull => Expression.Not(Conditions.IsPresent(Value));

    /// <summary>Null unless a node is such a value, under casts that keep it, and every row should have its bucket.</summary>
    public static BucketColumn? Match(ScanPlanner planner, Source source, Expression node)
    {
        var variables = planner.Variables;
        if (
            !planner.IsRelational
            || variables.OwnerOf(node) != source
            || variables.ShapeOf(node) is not ValueShape { Owner: { } owner } value
        )
        {
            return null;
        }

        var property = value.Property;
        var companion = Array.Find(property.Companions, companion => companion.Kind is BucketKind);
        var isAdopting = new FieldAdoption(property.Column, LegacyExtension.Of(planner.Context)).IsUnderWay;
        return
            companion is null
            || isAdopting
            || property.Column.HasConversion
            || variables.Shapes.EntityOf(owner) is not { } entity
            || !planner.Plain.CanPass(entity)
            ? null
            : new BucketColumn(property, Linq.Read(entity, companion.Property), new Requirement(property, RowRules.None, companion));
    }

    /// <summary>Whether the row's bucket is in a list parameter.</summary>
    public Expression IsIn(string parameter, ListParameters lists) =>
        Expression.AndAlso(Conditions.IsPresent(Value), lists.Contain(parameter, Value));

    /// <summary>All that the rows of some buckets can hold. It is sorted, so that the log shows nothing of the buckets' order.</summary>
    public string[] Stored(Keyring keyring, IEnumerable<Bucket> buckets) =>
        [.. buckets.SelectMany(bucket => Scheme.SealWithEveryKey(keyring, bucket)).Order(StringComparer.Ordinal)];
}
