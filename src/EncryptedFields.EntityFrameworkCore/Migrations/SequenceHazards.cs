using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>
/// <c>BindTo</c> has an app move an identity key to HiLo. EF Core starts the sequence at 1 whatever the table holds, so the
/// next insert would repeat a key.
/// </summary>
internal static class SequenceHazards
{
    public static IEnumerable<Hazard> Find(ModelChange change, IReadOnlyList<MigrationOperation> operations)
    {
        foreach (var (before, after) in change.Kept)
        {
            if (SequenceOf(before) is not null || SequenceOf(after) is not { } sequence || IsGivenAStart(sequence, operations))
            {
                continue;
            }

            var places = change.Kept.Select(pair => pair.After).Concat(change.Added);
            if (places.FirstOrDefault(mapped => mapped.Field is not null && mapped.Place.IsInTableOf(after.Place)) is { } encrypted)
            {
                yield return Hazard.Of(
                    $"sequence {after.Place}",
                    null,
                    encrypted,
                    $"is in a table whose key {after.Place} moves to the sequence {sequence}, which may repeat the keys in use",
                    "Give it a sequence of its own with UseHiLo(\"name\"), and add modelBuilder.HasSequence(\"name\").StartsAt(n), "
                        + "where n is well above the highest key in every database.",
                    "If the table is empty in every database, or the migration will move the sequence past its keys"
                );
            }
        }
    }

    private static string? SequenceOf(MappedPlace mapped) =>
        mapped.Property.ValueGenerated == ValueGenerated.OnAdd
        && mapped.Property.IsKey()
        && Type.GetTypeCode(mapped.StoredType) is >= TypeCode.SByte and <= TypeCode.UInt64
            ? ProviderAnnotations.HiLoSequenceOf(mapped.Property)
            : null;

    private static bool IsGivenAStart(string sequence, IReadOnlyList<MigrationOperation> operations) =>
        operations.OfType<CreateSequenceOperation>().Any(created => created.Name == sequence && created.StartValue != 1);
}
