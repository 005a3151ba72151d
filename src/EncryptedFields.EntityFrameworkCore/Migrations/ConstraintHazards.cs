using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Constraints;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>Finds a constraint that comes together with the companion that it requires, which no stored row has yet.</summary>
internal static class ConstraintHazards
{
    public static IEnumerable<Hazard> Find(ModelChange change, IRelationalModel target)
    {
        var constraints = EncryptionConstraint.AllOf(target);
        var hazards =
            from pair in change.Kept
            where pair.Before.Field is not null && pair.After.Field is not null
            from kind in CompanionKind.All
            where pair.Before.Property[Annotations.Companion(kind.Suffix)] is null
            let place = pair.After.Place
            from constraint in constraints
            where constraint.IsIn(place.Schema, place.Table) && constraint.Columns[0] == place.Column
            where Requires(constraint, pair.After, kind)
            select Unfilled(pair.After, kind, constraint.Subject);
        return hazards;
    }

    // Properties that share a column have one constraint, which is named for any of them. A JSON column holds several fields.
    private static bool Requires(EncryptionConstraint constraint, MappedPlace value, CompanionKind kind) =>
        value.Column is null
            ? constraint.Subject == value.Field!.Member + kind.Suffix
            : constraint.Columns.Length > 1 && constraint.Subject.EndsWith(kind.Suffix, StringComparison.Ordinal);

    private static Hazard Unfilled(MappedPlace value, CompanionKind kind, string subject) =>
        Hazard.Of(
            $"constraint {kind.Suffix}",
            null,
            value,
            $"gains its {kind.Noun} with a constraint that requires it, which stored rows and the servers now running would break",
            $"Add this migration with HasEncryptionConstraints(except: \"{subject}\"), deploy, and call db.Database.ReencryptAsync(). "
                + "Then remove the exception, and add another migration."
        );
}
