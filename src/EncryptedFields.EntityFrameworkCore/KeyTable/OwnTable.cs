using System.Data.Common;
using System.Text.RegularExpressions;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.KeyTable;

/// <summary>A table of ours that is reached by a connection of its own, without a context.</summary>
internal abstract partial class OwnTable(DbConnection connection, string table, string subject)
{
    public DatabaseKind Kind { get; } = Recognize(connection, subject);

    protected string Name => table;

    // With autocommit off, closing would undo a save, and a pooled connection could go on reading one snapshot.
    protected string Commit => Kind == DatabaseKind.MySql ? "; COMMIT" : "";

    protected string Table =>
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

    public static void CheckName(string table, string subject)
    {
        ArgumentNullException.ThrowIfNull(table);
        if (!TableName().IsMatch(table))
        {
            throw new KeyringException(
                $"The {subject}'s table name is not valid. Give up to 63 letters, digits and underscores, after a schema and a "
                    + "dot if need be."
            );
        }
    }

    public static bool IsDeadlock(DbException error) => error.SqlState is "40001" or "40P01" || SqlServerErrors.NumberOf(error) == 1205;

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

    /// <summary>A query that sees only what is committed.</summary>
    protected string Reading(string select) =>
        Kind == DatabaseKind.SqlServer ? $"{SessionSettings.SqlServer}; IF OBJECT_ID(N'{Table}') IS NOT NULL {select}" : select + Commit;

    [GeneratedRegex(@"\A([A-Za-z0-9_]{1,63}\.)?[A-Za-z0-9_]{1,63}\z")]
    private static partial Regex TableName();

    private static DatabaseKind Recognize(DbConnection connection, string subject)
    {
        var kind = Providers.KindOf(connection);
        return kind != DatabaseKind.Other
            ? kind
            : throw new KeyringException(
                $"{subject} cannot use a {connection.GetType().Name}. "
                    + "Give a plain SQLite, PostgreSQL, MySQL or SQL Server connection, or derive a store of your own."
            );
    }
}
