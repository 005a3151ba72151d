using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>The ways in which starting or ending a <c>PlaintextColumn</c> could lose values, or break old servers.</summary>
internal static class PlaintextColumnHazards
{
    private const string NoServers = "If no database has values in it, and no server uses it";

    public static IEnumerable<Hazard> Find(ModelChange change)
    {
        var started = change.Added.Concat(change.Kept.Where(pair => pair.Before.Field is null).Select(pair => pair.After));
        var starts = started.Where(after => after.PlaintextPlace is not null && !change.IsInNewTable(after));
        return starts
            .Select(after => Started(change, after))
            .Concat(change.Dropped.Select(before => Lost(change, before)))
            .OfType<Hazard>();
    }

    private static Hazard? Started(ModelChange change, MappedPlace field)
    {
        var name = field.Field!.PlaintextColumn;
        var (before, after) = change.Kept.Find(pair => pair.After.Place == field.PlaintextPlace && pair.Before.Place.Column == name);
        if (before is null)
        {
            return Hazard.Of(
                "plaintext column",
                null,
                field,
                $"names '{name}' as its PlaintextColumn, and {field.Place.Table} has no such column",
                "Name the column that holds the values, as the database spells it.",
                NoServers
            );
        }

        if (before.Column!.StoreType != after.Column!.StoreType)
        {
            return Hazard.Of(
                $"plaintext type {after.Column.StoreType}",
                before,
                field,
                $"would change its PlaintextColumn from {before.Column.StoreType} to {after.Column.StoreType}",
                $"Give the property HasColumnType(\"{before.Column.StoreType}\") and any HasConversion that it had, until the last step.",
                NoServers
            );
        }

        return before.Property.ValueGenerated == ValueGenerated.Never
            ? null
            : Hazard.Of(
                "plaintext default",
                before,
                field,
                $"must leave {before.Place} empty, and old servers rely on the database to fill it",
                "Remove its default or generated value in a deployment of its own first, and set the value in code.",
                "If every server sets the value itself"
            );
    }

    // EF Core pairs columns by name first (MigrationsModelDiffer.cs), so it does not see this as a rename.
    private static Hazard? Lost(ModelChange change, MappedPlace before)
    {
        var (_, after) = change.Kept.Find(pair => pair.Before.Place == before.PlaintextPlace && pair.After.Field is not null);
        return after is null
            ? null
            : Hazard.Of(
                "plaintext reused",
                before,
                after,
                $"would move back to the emptied {after.Place}, while its values in {before.Place} are dropped",
                $"Keep the column's name, as [Column(\"{before.Place.Column}\")] does. A later migration can rename it."
            );
    }
}
