using System.Data;
using System.Data.Common;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>How SQL Server writes limits and locks.</summary>
internal sealed class SqlServerTableSql(DbContext context, TablePlan plan) : TableSql(context, plan)
{
    protected override string Select(string columns, string rest, int limit, bool locks) =>
        $"SELECT TOP({limit}) {columns} FROM {Table} AS t {(locks ? "WITH (UPDLOCK, READPAST, ROWLOCK) " : "")}{rest}";

    // A varchar key sorts otherwise beside an nvarchar parameter, and the default type for a time drops digits.
    protected override string AddKey(DbCommand command, IColumnBase column, object value)
    {
        var name = Add(command, value);
        if (value is DateTime)
        {
            command.Parameters[name].DbType = DbType.DateTime2;
        }

        return $"CAST({name} AS {column.StoreType})";
    }
}
