namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>The ways in which adding, dropping or requiring a column harms an encrypted field.</summary>
internal static class ColumnHazards
{
    public static IEnumerable<Hazard> Find(ModelChange change)
    {
        var added = change.Added.FindAll(mapped => mapped.Field is not null);
        foreach (var before in change.Dropped.Where(mapped => mapped.Field is not null))
        {
            var after = added.Find(mapped => mapped.Reads(before.Name)) ?? added.Find(mapped => Resembles(change, before, mapped));
            if (after is not null)
            {
                added.Remove(after);
                yield return Replaced(change, before, after);
            }
        }

        foreach (var after in added.Where(mapped => IsRequired(mapped) && !change.IsInNewTable(mapped)))
        {
            yield return Hazard.Of(
                "add required",
                null,
                after,
                $"is a required column added to {after.Place.Table}, and a migration has no key to encrypt a value for the rows there",
                $"Add it as nullable, fill it in code, and make it required in a later migration.{OrPlaintext(after)}",
                "If the table is empty in every database"
            );
        }

        foreach (var (before, after) in change.Kept.Where(pair => MayHoldNull(pair.Before) && IsRequired(pair.After)))
        {
            yield return Hazard.Of(
                "require",
                before,
                after,
                $"becomes required, and a migration has no key to encrypt a value for the nulls in {before.Place}",
                $"Fill them in code first, with SaveChanges or ExecuteUpdate.{OrPlaintext(after)}",
                "Once no database has a null there"
            );
        }
    }

    // Beside a plaintext column, a required property's own is null only until the row is rewritten, which the migration checks.
    private static bool MayHoldNull(MappedPlace mapped) =>
        mapped.Column?.IsNullable == true && (mapped.PlaintextPlace is null || mapped.Property.IsNullable);

    private static bool IsRequired(MappedPlace mapped) => mapped.Column?.IsNullable == false && !mapped.ReadsEmpty;

    private static string OrPlaintext(MappedPlace mapped) =>
        mapped.Field!.HasEmptyValue
            ? " Or set AllowPlaintext = true, so that those rows read as empty, and run db.Database.ReencryptAsync()."
            : "";

    // A renamed property stays in its table, and a renamed class keeps its properties.
    private static bool Resembles(ModelChange change, MappedPlace before, MappedPlace after) =>
        change.Follow(before.Place).IsInTableOf(after.Place)
            ? before.Field!.Stores == after.Field!.Stores
            : change.IsInNewTable(after) && before.Property.Name == after.Property.Name;

    private static string HowToKeep(ModelChange change, Place before, Place after)
    {
        if (!change.Follow(before).IsInTableOf(after))
        {
            return $"ToTable(\"{before.Table}\")";
        }

        return before.JsonPath is { } path
            ? $"HasJsonPropertyName(\"{path[(path.LastIndexOf('.') + 1)..]}\")"
            : $"HasColumnName(\"{before.Column}\")";
    }

    private static Hazard Replaced(ModelChange change, MappedPlace before, MappedPlace after)
    {
        var keep = HowToKeep(change, before.Place, after.Place);
        var name = after.Reads(before.Name) ? "" : $", and set Name = \"{before.Name}\" or PreviousNames = [\"{before.Name}\"]";
        return Hazard.Of(
            "replace",
            before,
            after,
            $"would start empty in {after.Place}, while the values of {before.Field!.Member} in {before.Place} are dropped",
            $"If it is a rename, keep the values in place with {keep}{name}. A later migration can rename that alone.",
            "If you mean to drop those values"
        );
    }
}
