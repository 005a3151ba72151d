using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.KeyTable;

namespace EncryptedFields;

/// <summary>Keeps the owners' keys in a table.</summary>
public static class OwnerKeyTable
{
    /// <summary>
    /// A store on SQLite, PostgreSQL, MariaDB, MySQL or SQL Server. <see cref="OwnerKeys.Create"/> creates the table. It belongs in
    /// another database than the data, or every backup of the data would hold the keys.
    /// </summary>
    /// <param name="connect">Makes a new, closed connection each time. The store opens and disposes it, outside any transaction.</param>
    /// <param name="table">The table, or <c>schema.table</c>: letters, digits and underscores.</param>
    /// <exception cref="KeyringException">The table's name is not valid.</exception>
    public static OwnerKeyStore Store(Func<DbConnection> connect, string table = "encrypted_fields_owner_keys")
    {
        ArgumentNullException.ThrowIfNull(connect);
        OwnTable.CheckName(table, "key store");
        return new TableOwnerKeyStore(connect, table);
    }
}
