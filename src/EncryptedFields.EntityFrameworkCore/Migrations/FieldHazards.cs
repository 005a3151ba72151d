using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>The ways in which a column that stays can stop being readable.</summary>
internal static class FieldHazards
{
    private const string Rewrite = "run db.Database.ReencryptAsync()";
    private const string Copy = "or add a second property, copy the values to it in code, and drop this one in a later migration";

    public static IEnumerable<Hazard> Find(
        ModelChange change,
        MappedPlace before,
        MappedPlace after,
        DatabaseKind database,
        bool hasLegacyFormat
    )
    {
        Hazard?[] found = (before.Field, after.Field) switch
        {
            (null, null) => [],
            (null, { } field) => [Encrypted(before, after, field, database, hasLegacyFormat)],
            (_, null) => [Decrypted(before, after)],
            var (old, field) =>
            [
                Renamed(before, after, old),
                Retyped(before, after, old, field),
                Restored(before, after, old, field),
                old.BindTo is null || old.WriteUnbound ? NewlyBound(before, after, field) : null,
                old.BindTo is null ? null : Rebound(change, before, after, old, field),
                OwnerHazards.NewlyOwned(before, after, old, field),
                OwnerHazards.Reowned(change, before, after, old),
                Narrowed(before, after),
            ],
        };
        return found.OfType<Hazard>();
    }

    private static Hazard? Encrypted(
        MappedPlace before,
        MappedPlace after,
        FieldDescription field,
        DatabaseKind database,
        bool hasLegacyFormat
    )
    {
        if (!field.AllowPlaintext && !hasLegacyFormat)
        {
            return Hazard.Of(
                "encrypt",
                before,
                after,
                $"is now encrypted, and the plaintext in {before.Place} could not be read",
                AdoptionSteps(before, field, database)
                    + $"If another library encrypted the column, call UseLegacyFormat instead.{Guess(before, after)}"
            );
        }

        if (ColumnConversions.KeepValues(before, field, database))
        {
            return !hasLegacyFormat && ColumnConversions.HasUnknownSerializer(before, field) ? Reserialized(before, after) : null;
        }

        return Hazard.Of(
            $"convert {before.Column?.StoreType}",
            before,
            after,
            $"is now stored as {FormOf(field)}, and the database would not turn the {before.Column?.StoreType ?? "JSON"} values "
                + $"in {before.Place} into ones it can read",
            $"Convert them in a migration of their own first, as HasConversion<string>() and your own SQL do, {Copy}."
        );
    }

    private static string AdoptionSteps(MappedPlace before, FieldDescription field, DatabaseKind database)
    {
        var name = before.Place.Column;
        var changesType = before.Column is not null && before.StoredType != typeof(string) && before.StoredType != typeof(byte[]);
        var needsColumn = changesType && field.PayloadType != PayloadType.Json && ColumnConversions.KeepValues(before, field, database);
        var first = needsColumn
            ? $", PlaintextColumn = \"{name}\", and name a new column, as [Column(\"{name}Encrypted\")] does.\n       Add"
            : ". Add";
        string[] lines =
        [
            "Finish each step on every server before the next:",
            $"  1. Set AllowPlaintext = true, WritePlaintext = true{first} a migration, apply it, and deploy.",
            "  2. Remove WritePlaintext, and deploy.",
            "  3. Run db.Database.ReencryptAsync() until its report IsComplete.",
            $"  4. Remove AllowPlaintext{(needsColumn ? " and PlaintextColumn" : "")}, and deploy. Then add and apply a migration.",
            "  5. Purge the plaintext that is left in free pages, logs and backups.",
            $"If all servers stop for a deployment, leave out WritePlaintext{(needsColumn ? " and PlaintextColumn" : "")}, and step 2.",
            "",
        ];
        return string.Join("\n  ", lines);
    }

    private static Hazard Reserialized(MappedPlace before, MappedPlace after) =>
        Hazard.Of(
            "serializer",
            before,
            after,
            $"is now read as JSON, and would lose any member that the serializer which filled {before.Place} names otherwise",
            $"Give the property a HasConversion to the text that the column holds, {Copy}.",
            "If the column holds just what System.Text.Json writes with its default options"
        );

    private static Hazard Decrypted(MappedPlace before, MappedPlace after) =>
        Hazard.Of(
            "decrypt",
            before,
            after,
            $"is no longer encrypted, and the ciphertext in {before.Place} would be taken for its values",
            $"Put [Encrypted] back with AllowPlaintext = true, WritePlaintext = true, {Rewrite}, and only then remove it."
                + Guess(before, after),
            "Once every database holds plaintext there"
        );

    private static Hazard? Renamed(MappedPlace before, MappedPlace after, FieldDescription old)
    {
        if (after.Reads(before.Name))
        {
            return null;
        }

        var previous = (old.PreviousNames ?? []).Prepend(before.Name).Where(name => name != after.Name).Select(name => $"\"{name}\"");
        return Hazard.Of(
            "rename",
            before,
            after,
            $"has the name '{after.Name}', and the values in {before.Place} can be read only under '{before.Name}'",
            $"Set Name = \"{before.Name}\" to keep that name; or set PreviousNames = [{string.Join(", ", previous)}], "
                + $"migrate and {Rewrite}.{Guess(before, after)}"
        );
    }

    private static Hazard? Retyped(MappedPlace before, MappedPlace after, FieldDescription old, FieldDescription field)
    {
        if (TypeWidening.Holds(field, old))
        {
            return null;
        }

        return Hazard.Of(
            "retype",
            before,
            after,
            $"changes its type from {old.Type} to {field.Type}, and the database cannot convert encrypted values",
            $"Keep the stored type with HasConversion to {old.Type}, {Copy}.",
            old.Stores == field.Stores ? $"If {field.Type} can read every stored value" : Hazard.NoRows
        );
    }

    private static Hazard? Restored(MappedPlace before, MappedPlace after, FieldDescription old, FieldDescription field)
    {
        if (old.Binary == field.Binary)
        {
            return null;
        }

        return Hazard.Of(
            "storage",
            before,
            after,
            $"changes its storage from {FormOf(old)} to {FormOf(field)}, "
                + $"and the database may damage the values in {before.Place} as it converts them",
            $"Set Storage = FieldStorage.{(old.Binary ? "Binary" : "Text")}, {Copy}.",
            old.Binary ? Hazard.NoRows : "If the migration will turn each text into its ASCII bytes, which stay readable"
        );
    }

    private static Hazard? NewlyBound(MappedPlace before, MappedPlace after, FieldDescription field)
    {
        if (field.BindTo is null || field.AllowUnbound)
        {
            return null;
        }

        return Hazard.Of(
            "bind",
            before,
            after,
            $"is now bound to {field.BindTo}, and the values in {before.Place} are not",
            $"Set AllowUnbound = true, migrate, {Rewrite}, then remove the option."
        );
    }

    private static Hazard? Rebound(ModelChange change, MappedPlace before, MappedPlace after, FieldDescription old, FieldDescription field)
    {
        if (before.BoundTo().Select(key => (change.Follow(key.Place), key.Kind)).SequenceEqual(after.BoundTo()))
        {
            return null;
        }

        return Hazard.Of(
            $"rebind {string.Join(',', after.BoundTo().Select(key => key.Kind?.Name))}",
            before,
            after,
            $"{(field.BindTo is null ? "loses its binding" : "is bound to another key, or one of another type")}, "
                + $"and the values in {before.Place} can be read only with the {old.BindTo} that they were written with",
            $"Keep BindTo = \"{old.BindTo}\" and that key as it was, with AllowUnbound = true, WriteUnbound = true, {Rewrite}, "
                + "and only then change it.",
            old.WriteUnbound ? "Once every database holds unbound values there" : Hazard.NoRows
        );
    }

    // A server that is not strict cuts a value to fit, and a cut ciphertext is lost whole.
    private static Hazard? Narrowed(MappedPlace before, MappedPlace after)
    {
        var width = after.Column?.MaxLength;
        var isNarrower = width < (before.Column?.MaxLength ?? int.MaxValue) && before.Column?.StoreType != after.Column!.StoreType;
        if (!isNarrower || before.Field!.Binary != after.Field!.Binary)
        {
            return null;
        }

        return Hazard.Of(
            $"narrow {width}",
            before,
            after,
            $"narrows its column to {width}, which the ciphertexts in {before.Place} may not fit",
            $"Keep the width with HasColumnType(\"{before.Column?.StoreType}\").",
            $"If no stored ciphertext is longer than {width}"
        );
    }

    private static string FormOf(FieldDescription field) => field.Binary ? "binary" : "text";

    // EF Core takes any dropped and added columns of one shape for a rename (MigrationsModelDiffer.cs), and with several
    // it can pair them crosswise.
    private static string Guess(MappedPlace before, MappedPlace after) =>
        before.Place.Column == after.Place.Column
            ? ""
            : $" That assumes, as EF Core does, that the column {before.Place.Column} becomes {after.Place.Column}. "
                + "If it does not, rename, drop or add one column in each migration.";
}
