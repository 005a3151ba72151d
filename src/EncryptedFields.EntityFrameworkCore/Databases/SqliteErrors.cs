using System.Data.Common;

namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>SQLite's result codes, from https://www.sqlite.org/rescode.html. Its errors have no SQLSTATE.</summary>
internal static class SqliteErrors
{
    /// <summary>A statement that cannot be prepared, such as one that names no table there is.</summary>
    public const int Generic = 1;

    public const int Constraint = 19;

    /// <summary>Microsoft.Data.Sqlite gives the code in a property of its own (SqliteException.cs).</summary>
    public static int CodeOf(DbException error) =>
        error.GetType().GetProperty("SqliteErrorCode")?.GetValue(error) as int? ?? error.ErrorCode;
}
