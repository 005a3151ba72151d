using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.KeyTable;

/// <summary>The statements of a keyring table. The document is binary, so that no collation has a say in comparing it.</summary>
internal sealed class KeyringTableSql(DbConnection connection, string table)
{
    public DatabaseKind Kind { get; } = Recognize(connection);

    public string Select =>
        (Kind == DatabaseKind.SqlServer ? $"{SessionSettings.SqlServer}; IF OBJECT_ID(N'{Table}') IS NOT NULL " : "")
        + $"SELECT document FROM {Table} WHERE name = @name{Commit}";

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

    // With autocommit off, closing would undo a save, and a pooled connection could go on reading one snapshot.
    private string Commit => Kind == DatabaseKind.MySql ? "; COMMIT" : "";

    private string Table =>
        string.Join(
            '.',
            table
                .Split('.')
                .Select(part =>
                    Kind switch
                    {
                        DatabaseKind.MySql => $"`{part}`",
                        DatabaseKind.SqlServer => $"[{part}]",
                        _ => $"\"{part}\"",
                    }
                )
        );

    /// <summary>Whether a statement failed because the table is not there.</summary>
    public bool IsMissingTable(DbException error)
    {
        if (Kind != DatabaseKind.Sqlite)
        {
            return error.SqlState is "42P01" or "42S02";
        }

        // SQLite gives one code for every statement that it cannot prepare, so its catalogue must tell.
        if (SqliteErrors.CodeOf(error) != SqliteErrors.Generic)
        {
            return false;
        }

        var names = table.Split('.');
        using var command = connection.CreateCommand();
        command.CommandText =
            $"SELECT 1 FROM pragma_table_list('{names[^1]}')" + (names.Length > 1 ? $" WHERE schema = '{names[0]}' COLLATE NOCASE" : "");
        return command.ExecuteScalar() is null;
    }

    private static DatabaseKind Recognize(DbConnection connection)
    {
        var kind = Providers.KindOf(connection);
        return kind != DatabaseKind.Other
            ? kind
            : throw new KeyringException(
                $"A keyring table cannot use a {connection.GetType().Name}. "
                    + "Give a plain SQLite, PostgreSQL, MySQL or SQL Server connection, or derive from KeyringStore."
            );
    }
}
