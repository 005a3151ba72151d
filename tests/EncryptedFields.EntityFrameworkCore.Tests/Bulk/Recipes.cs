using Microsoft.Data.SqlClient;
using MySqlConnector;
using Npgsql;

namespace EncryptedFields.EntityFrameworkCore.Tests.Bulk;

/// <summary>The loaders that the docs show.</summary>
public static class Recipes
{
    public static async Task<long> Load<T>(DbContext db, IEnumerable<T> entities)
        where T : class
    {
        await using var rows = db.AsStoredRows(entities);
        return db.Database.IsNpgsql() ? await Copy(rows)
            : db.Database.IsMySql() ? await MySqlCopy(rows)
            : Insert(rows);
    }

    public static Task<long> Copy(StoredRows rows) =>
        rows.LoadAsync(
            async (connection, _) =>
            {
                var sql = $"COPY {rows.QuotedTable} ({string.Join(", ", rows.QuotedColumns)}) FROM STDIN (FORMAT BINARY)";
                await using var copy = await ((NpgsqlConnection)connection).BeginBinaryImportAsync(sql);
                while (await rows.ReadAsync())
                {
                    await copy.StartRowAsync();
                    for (var i = 0; i < rows.FieldCount; i++)
                    {
                        await (rows.IsDBNull(i) ? copy.WriteNullAsync() : copy.WriteAsync(rows[i], rows.GetDataTypeName(i)));
                    }
                }

                await copy.CompleteAsync();
            }
        );

    public static Task<long> MySqlCopy(StoredRows rows) =>
        rows.LoadAsync(
            async (connection, transaction) =>
            {
                var copy = new MySqlBulkCopy((MySqlConnection)connection, (MySqlTransaction?)transaction);
                copy.DestinationTableName = rows.QuotedTable;
                for (var i = 0; i < rows.FieldCount; i++)
                {
                    var decode =
                        rows.GetFieldType(i) == typeof(byte[]) ? $"UNHEX(@c{i})"
                        : rows.GetDataTypeName(i) == "bit" ? $"CAST(@c{i} AS UNSIGNED)"
                        : null;
                    copy.ColumnMappings.Add(
                        decode is null ? new(i, rows.GetName(i)) : new(i, $"@c{i}", $"{rows.QuotedColumns[i]} = {decode}")
                    );
                }

                var result = await copy.WriteToServerAsync(rows);
                if (result.Warnings is [var warning, ..])
                {
                    throw new InvalidOperationException($"The server changed or skipped a row: {warning.ErrorCode}.");
                }
            }
        );

    public static long Insert(StoredRows rows, string onConflict = "") =>
        rows.Load(
            (connection, transaction) =>
            {
                var names = rows.QuotedColumns.Select((_, i) => $"@p{i}").ToList();
                using var insert = connection.CreateCommand();
                insert.Transaction = transaction;
                var (columns, values) = (string.Join(", ", rows.QuotedColumns), string.Join(", ", names));
                insert.CommandText = $"INSERT INTO {rows.QuotedTable} ({columns}) VALUES ({values}) {onConflict}";
                foreach (var name in names)
                {
                    var parameter = insert.CreateParameter();
                    parameter.ParameterName = name;
                    insert.Parameters.Add(parameter);
                }

                while (rows.Read())
                {
                    for (var i = 0; i < rows.FieldCount; i++)
                    {
                        insert.Parameters[i].Value = rows[i];
                    }

                    insert.ExecuteNonQuery();
                }
            }
        );

    public static Task<long> SqlServerCopy(StoredRows rows) =>
        rows.LoadAsync(
            async (connection, transaction) =>
            {
                var options = SqlBulkCopyOptions.KeepIdentity | SqlBulkCopyOptions.KeepNulls | SqlBulkCopyOptions.CheckConstraints;
                using var copy = new SqlBulkCopy((SqlConnection)connection, options, (SqlTransaction?)transaction);
                copy.DestinationTableName = rows.QuotedTable;
                copy.EnableStreaming = true;
                for (var i = 0; i < rows.FieldCount; i++)
                {
                    copy.ColumnMappings.Add(i, rows.GetName(i));
                }

                await copy.WriteToServerAsync(rows);
            }
        );

    public static void Upsert(DbContext db, IEnumerable<Contact> contacts)
    {
        using var rows = db.AsStoredRows(contacts);
        var columns = rows.GetColumnsToUpdate();
        var onConflict = db.Database.IsMySql()
            ? $"ON DUPLICATE KEY UPDATE {string.Join(", ", columns.Select(name => $"{name} = VALUES({name})"))}"
            : $"""ON CONFLICT ("EmailIndex") DO UPDATE SET {string.Join(", ", columns.Select(name => $"{name} = excluded.{name}"))}""";
        Insert(rows, onConflict);
    }

    public static async Task UpsertBySaving(DbContext db, IEnumerable<Member> members)
    {
        foreach (var page in members.Chunk(500))
        {
            var emails = page.Select(member => member.Email).ToList();
            var known = await db.Set<Member>().Where(member => emails.Contains(member.Email)).ToDictionaryAsync(member => member.Email);
            foreach (var member in page)
            {
                if (known.TryAdd(member.Email, member))
                {
                    db.Add(member);
                }

                known[member.Email].Ssn = member.Ssn;
            }

            await db.SaveChangesAsync();
            db.ChangeTracker.Clear();
        }
    }
}
