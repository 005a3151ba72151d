using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>MariaDB 10.6 and MySQL 8, or later, which can pass over locked rows.</summary>
internal sealed class MySqlTableSql(DbContext context, TablePlan plan) : TableSql(context, plan)
{
    private const int LockWaitTimeout = 1205;

    // Its SQLSTATE is the general one, so the driver's own number must tell.
    public override bool IsLockConflict(DbException error) =>
        base.IsLockConflict(error) || error.GetType().GetProperty("Number")?.GetValue(error) is LockWaitTimeout;

    public override async Task<string?> FindObstacle(CancellationToken cancellationToken)
    {
        var mode = await Scalar("SELECT @@SESSION.sql_mode", cancellationToken).ConfigureAwait(false) as string;
        if (mode?.Contains("STRICT_", StringComparison.Ordinal) == false)
        {
            return "Its sql_mode is not strict, so a ciphertext that is too long would be cut and lost. Add STRICT_TRANS_TABLES.";
        }

        const string Engine =
            "SELECT ENGINE FROM information_schema.TABLES " + "WHERE TABLE_SCHEMA = COALESCE(@p0, DATABASE()) AND TABLE_NAME = @p1";
        var engine = await Scalar(Engine, cancellationToken, Plan.Table.Schema, Plan.Table.Name).ConfigureAwait(false) as string;
        return engine is null or "InnoDB"
            ? null
            : $"The {engine} engine cannot be relied on to lock rows, so a concurrent write could be lost. Convert the table to InnoDB.";
    }
}
