using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>What becomes of each column's values under a migration's operations.</summary>
internal sealed class ModelChange
{
    private readonly List<RenameTableOperation> _tableRenames;
    private readonly List<RenameColumnOperation> _columnRenames;
    private readonly List<CreateTableOperation> _newTables;

    public ModelChange(IRelationalModel source, IRelationalModel target, IReadOnlyList<MigrationOperation> operations)
    {
        _tableRenames = [.. operations.OfType<RenameTableOperation>()];
        _columnRenames = [.. operations.OfType<RenameColumnOperation>()];
        _newTables = [.. operations.OfType<CreateTableOperation>()];
        var unmatched = MappedPlace.AllOf(target).ToDictionary(mapped => mapped.Place);
        foreach (var before in MappedPlace.AllOf(source))
        {
            if (unmatched.Remove(Follow(before.Place), out var after))
            {
                Kept.Add((before, after));
            }
            else if (target.FindTable(before.Place.Table, before.Place.Schema)?.IsExcludedFromMigrations != true)
            {
                Dropped.Add(before);
            }
        }

        Added =
        [
            .. unmatched.Values.Where(mapped =>
                source.FindTable(mapped.Place.Table, mapped.Place.Schema)?.IsExcludedFromMigrations != true
            ),
        ];
    }

    public List<(MappedPlace Before, MappedPlace After)> Kept { get; } = [];

    public List<MappedPlace> Dropped { get; } = [];

    public List<MappedPlace> Added { get; }

    public bool IsInNewTable(MappedPlace mapped) =>
        _newTables.Exists(table => table.Name == mapped.Place.Table && table.Schema == mapped.Place.Schema);

    /// <summary>A place of the old model, as the new one names it.</summary>
    public Place Follow(Place place)
    {
        if (_tableRenames.Find(rename => rename.Name == place.Table && rename.Schema == place.Schema) is { } table)
        {
            place = place with { Schema = table.NewSchema, Table = table.NewName ?? table.Name };
        }

        var column = _columnRenames.Find(rename => new Place(rename.Schema, rename.Table, rename.Name) == place with { JsonPath = null });
        return column is null ? place : place with { Column = column.NewName };
    }
}
