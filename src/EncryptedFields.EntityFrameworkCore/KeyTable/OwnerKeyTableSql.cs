using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.KeyTable;

/// <summary>The statements of the owners' key table. Each method is given a way to add a parameter.</summary>
internal sealed class OwnerKeyTableSql(DbConnection connection, string table) : OwnTable(connection, table, "An owners' key table")
{
    private const string Columns = "id, owner_hash, within_hash, key_id, sweep, version, document";

    public string[] Create
    {
        get
        {
            var document = Kind switch
            {
                DatabaseKind.SqlServer => "varchar(max)",
                DatabaseKind.MySql => "mediumtext",
                _ => "text",
            };
            var columns =
                "id varchar(24) NOT NULL PRIMARY KEY, owner_hash varchar(32) NOT NULL UNIQUE, within_hash varchar(32) NOT NULL, "
                + $"key_id varchar(8) NOT NULL, sweep varchar(8) NOT NULL, version bigint NOT NULL, document {document} NOT NULL";
            const string Indexes = "INDEX by_within (within_hash, id), INDEX by_sweep (sweep, id)";
            return Kind switch
            {
                DatabaseKind.SqlServer => [$"IF OBJECT_ID(N'{Table}') IS NULL CREATE TABLE {Table} ({columns}, {Indexes})"],
                DatabaseKind.MySql => [$"CREATE TABLE IF NOT EXISTS {Table} ({columns}, {Indexes}) ENGINE = InnoDB CHARACTER SET ascii"],
                _ => [$"CREATE TABLE IF NOT EXISTS {Table} ({columns})", CreateIndex("within_hash"), CreateIndex("sweep")],
            };
        }
    }

    public string CountByKey =>
        Reading($"SELECT key_id, {(Kind == DatabaseKind.SqlServer ? "COUNT_BIG" : "COUNT")}(*) FROM {Table} GROUP BY key_id");

    public string Find(OwnerKeyQuery query, Func<object, string> add)
    {
        var column = query.Column switch
        {
            OwnerKeyColumn.Id => "id",
            OwnerKeyColumn.Owner => "owner_hash",
            OwnerKeyColumn.Within => "within_hash",
            OwnerKeyColumn.Key => "key_id",
            _ => "sweep",
        };
        var after = query.After == "" ? "" : $" AND id > {add(query.After)}";
        var rest = $"{Columns} FROM {Table} WHERE {column} IN ({string.Join(", ", query.Values.Select(add))}){after} ORDER BY id";
        return Reading(Kind == DatabaseKind.SqlServer ? $"SELECT TOP ({query.Limit}) {rest}" : $"SELECT {rest} LIMIT {query.Limit}");
    }

    public string Save(OwnerKeyRow row, Func<object, string> add)
    {
        var (id, key, sweep, version, document) = (add(row.Id), add(row.Key), add(row.Sweep), add(row.Version), add(row.Document));
        if (row.Version > 1)
        {
            return $"UPDATE {Table} SET key_id = {key}, sweep = {sweep}, version = {version}, document = {document} "
                + $"WHERE id = {id} AND version = {version} - 1";
        }

        var owner = add(row.Owner);
        var values = $"{id}, {owner}, {add(row.Within)}, {key}, {sweep}, {version}, {document}";
        return $"INSERT INTO {Table} ({Columns}) "
            + Kind switch
            {
                DatabaseKind.SqlServer =>
                    $"SELECT {values} WHERE NOT EXISTS (SELECT 1 FROM {Table} WITH (UPDLOCK, HOLDLOCK) WHERE owner_hash = {owner})",
                DatabaseKind.MySql => $"VALUES ({values}) ON DUPLICATE KEY UPDATE id = id",
                _ => $"VALUES ({values}) ON CONFLICT DO NOTHING",
            };
    }

    // SQLite names the schema on the index, and PostgreSQL on the table.
    private string CreateIndex(string column) =>
        (Kind, Name.Split('.')) switch
        {
            (DatabaseKind.Sqlite, [var schema, var bare]) =>
                $"CREATE INDEX IF NOT EXISTS \"{schema}\".\"{bare}_{column}\" ON \"{bare}\" ({column}, id)",
            var (_, parts) => $"CREATE INDEX IF NOT EXISTS \"{column}_{parts[^1]}\" ON {Table} ({column}, id)",
        };
}
