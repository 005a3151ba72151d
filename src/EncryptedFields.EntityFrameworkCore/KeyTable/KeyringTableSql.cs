using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.KeyTable;

/// <summary>The statements of a keyring table. The document is binary, so that no collation has a say in comparing it.</summary>
internal sealed class KeyringTableSql(DbConnection connection, string table) : OwnTable(connection, table, "A keyring table")
{
    public string Select => Reading($"SELECT document FROM {Table} WHERE name = @name");

    public string Insert => $"INSERT INTO {Table} (name, document) VALUES (@name, @document){Commit}";

    public string Update => $"UPDATE {Table} SET document = @document WHERE name = @name AND document = @expected{Commit}";

    public string Create =>
        Kind switch
        {
            DatabaseKind.Sqlite => $"CREATE TABLE IF NOT EXISTS {Table} (name TEXT NOT NULL PRIMARY KEY, document BLOB NOT NULL)",
            DatabaseKind.PostgreSql => $"CREATE TABLE IF NOT EXISTS {Table} (name varchar(100) PRIMARY KEY, document bytea NOT NULL)",
            DatabaseKind.MySql => $"CREATE TABLE IF NOT EXISTS {Table} (name varbinary(400) PRIMARY KEY, document longblob NOT NULL)",
            _ => $"IF OBJECT_ID(N'{Table}') IS NULL CREATE TABLE {Table} "
                + "(name nvarchar(100) COLLATE Latin1_General_BIN2 NOT NULL PRIMARY KEY, document varbinary(max) NOT NULL)",
        };
}
