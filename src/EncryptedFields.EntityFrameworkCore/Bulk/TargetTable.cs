using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>The one table of a stream of rows, and which types it can hold.</summary>
internal sealed class TargetTable
{
    private readonly Dictionary<string, TableColumn> _byName;

    public TargetTable(IEntityType type)
    {
        var fields = ModelFields.Of(type.Model);
        Table = TableOf(type);
        Columns = [.. Table.Columns.Select((column, position) => new TableColumn(column, position, fields))];
        _byName = Columns.ToDictionary(column => column.Column.Name);
    }

    public ITable Table { get; }

    public TableColumn[] Columns { get; }

    public TableColumn this[string name] => _byName[name];

    public static IEntityType TypeOf(IModel model, Type type) =>
        model.FindRuntimeEntityType(type) is { } found && !found.IsOwned()
            ? found
            : throw Refuse(type.Name, "it is not an entity type with a class and rows of its own. Give it the entities that own it");

    public static FieldConfigurationException Refuse(string what, string why) =>
        new($"AsStoredRows cannot store {what}, because {why}, or use SaveChanges.");

    /// <summary>Whether all of an entity's columns are in this table.</summary>
    public bool Holds(IEntityType type) => TablesOf(type) is [var only] && only == Table;

    /// <summary>Refuses a type whose entities do not each make one row of this table.</summary>
    public void CheckRoot(IEntityType type)
    {
        if (TableOf(type) != Table)
        {
            throw Refuse(type.ShortName(), $"its table is not {Table.Name}, as that of the first entity is. Make one load for each table");
        }

        if (Table.GetRowInternalForeignKeys(type).FirstOrDefault() is { } link)
        {
            throw Refuse(type.ShortName(), $"it is a part of the row of {link.PrincipalEntityType.ShortName()}. Give it those entities");
        }
    }

    private static ITable[] TablesOf(IEntityType type) => [.. type.GetTableMappings().Select(mapping => mapping.Table).Distinct()];

    private static ITable TableOf(IEntityType type) =>
        TablesOf(type) switch
        {
            [var only] => only,
            [] => throw Refuse(type.ShortName(), "it has no table. Give it entities of a type that has one"),
            var several => throw Refuse(
                type.ShortName(),
                $"it is spread over the tables {string.Join(" and ", several.Select(table => table.Name))}. Map it to one"
            ),
        };
}
