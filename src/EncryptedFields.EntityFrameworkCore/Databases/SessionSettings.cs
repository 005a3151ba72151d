namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>What our statements need of a session, whatever the server's defaults are and whatever its last user has set.</summary>
internal static class SessionSettings
{
    /// <summary>
    /// A statement outside a transaction commits, a value that is too long is refused instead of cut, and only what is committed is
    /// read: a pooled connection keeps its last isolation level (dotnet/SqlClient#96). In a command with parameters, which runs in
    /// <c>sp_executesql</c>, the settings end with the command.
    /// </summary>
    public const string SqlServer = "SET IMPLICIT_TRANSACTIONS OFF; SET ANSI_WARNINGS ON; SET TRANSACTION ISOLATION LEVEL READ COMMITTED";

    /// <summary>What to run on an open connection outside a transaction, so that no uncommitted value hides the stored one.</summary>
    public static string? For(DatabaseKind kind) =>
        kind switch
        {
            DatabaseKind.SqlServer => SqlServer,
            DatabaseKind.MySql => "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED",
            _ => null,
        };
}
