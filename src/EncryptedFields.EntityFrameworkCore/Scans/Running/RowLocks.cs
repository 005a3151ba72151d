using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Locks the rows of an entity by their keys, in every table that holds a part of them.</summary>
internal sealed class RowLocks(IEntityType entity, EncryptedField field)
{
    private const int BatchSize = 250;

    private readonly IReadOnlyList<IProperty> _key = entity.FindPrimaryKey()!.Properties;

    public async Task Take(DirectSql sql, IEnumerable<object?[]> keys)
    {
        var database = Providers.KindOf(sql.Context);
        var tables = entity
            .GetDerivedTypesInclusive()
            .SelectMany(type => type.GetTableMappings())
            .Select(mapping => mapping.Table)
            .Distinct();
        foreach (var (table, batch) in tables.SelectMany(table => RowKeys.InOrder(keys).Chunk(BatchSize).Select(batch => (table, batch))))
        {
            var columns = _key.Select(property => table.FindColumn(property)!).ToList();
            Task<List<object[]>> Read(bool isLocking) =>
                sql.Run(
                    Select(sql.Context, table, columns, batch.Length, isLocking),
                    [.. batch.SelectMany(key => columns.Zip(key, ToParameter))]
                );

            var locked = await Read(isLocking: true).ConfigureAwait(false);

            // There a lock reads the newest row, while the decision goes by the transaction's snapshot.
            if (
                database == DatabaseKind.MySql
                && !locked.ToHashSet<object?[]>(RowKeys.Comparer).SetEquals(await Read(isLocking: false).ConfigureAwait(false))
            )
            {
                throw Refusals.Refuse(
                    field,
                    "its rows are decided on as this transaction first saw them, and one has changed since. Run the transaction again"
                );
            }
        }
    }

    private static object ToParameter(IColumn column, object? value) => new DirectSql.Typed(column.PropertyMappings[0].TypeMapping, value);

    private string Select(DbContext context, ITable table, List<IColumn> key, int count, bool isLocking)
    {
        var names = context.GetService<ISqlGenerationHelper>();
        string IsRow(int row) =>
            string.Join(" AND ", key.Select((column, part) => $"{names.DelimitIdentifier(column.Name)} = @p{(row * key.Count) + part}"));
        var (from, where) = (
            names.DelimitIdentifier(table.Name, table.Schema),
            string.Join(" OR ", Enumerable.Range(0, count).Select(IsRow))
        );
        return Providers.KindOf(context) switch
        {
            DatabaseKind.PostgreSql => $"SELECT 1 FROM {from} WHERE {where} FOR NO KEY UPDATE",
            DatabaseKind.MySql => $"SELECT * FROM {from} WHERE {where}{(isLocking ? " FOR UPDATE" : "")}",
            DatabaseKind.SqlServer => $"SELECT 1 FROM {from} WITH (UPDLOCK, ROWLOCK) WHERE {where}",
            _ => throw Refusals.BeyondScan(field, "lock rows in this database"),
        };
    }
}
