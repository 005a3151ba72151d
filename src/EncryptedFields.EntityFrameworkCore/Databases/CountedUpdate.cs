using System.Data;
using System.Data.Common;

namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>Runs statements that change rows, and says how many they changed.</summary>
internal static class CountedUpdate
{
    private const string Total = "@changed";

    /// <param name="command">Has the statements' parameters.</param>
    /// <param name="kind">The database.</param>
    /// <param name="statements">Each without its semicolon.</param>
    /// <param name="async">Whether to await the database.</param>
    /// <param name="cancellationToken">Stops the command.</param>
    public static async Task<int> Run(
        DbCommand command,
        DatabaseKind kind,
        IEnumerable<string> statements,
        bool async,
        CancellationToken cancellationToken
    )
    {
        DbParameter? total = null;
        if (kind == DatabaseKind.SqlServer)
        {
            // The driver's own count is -1 under NOCOUNT ON, and otherwise includes the rows that triggers change.
            total = command.CreateParameter();
            (total.ParameterName, total.DbType, total.Direction, total.Value) = (Total, DbType.Int32, ParameterDirection.InputOutput, 0);
            command.Parameters.Add(total);
            statements = statements.Select(statement => $"{statement}; SET {Total} += @@ROWCOUNT").Prepend(SessionSettings.SqlServer);
        }

        command.CommandText = string.Join(";\n", statements) + ";";
        var reported = async ? await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false) : command.ExecuteNonQuery();
        return total is null ? reported : (int)total.Value!;
    }
}
