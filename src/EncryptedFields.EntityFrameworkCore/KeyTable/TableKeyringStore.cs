using System.Data;
using System.Data.Common;
using System.Transactions;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.KeyTable;

/// <summary>A keyring in a row. Each statement commits alone: a key rolled back with the app's work would strand what it wrote.</summary>
internal sealed class TableKeyringStore(Func<DbConnection> connect, string table, string name) : KeyringStore
{
    public override string Location => $"table {table}, row {name}";

    public override byte[]? Load() => Load(async: false, default).GetAwaiter().GetResult();

    public override Task<byte[]?> LoadAsync(CancellationToken cancellationToken) => Load(async: true, cancellationToken);

    public override bool TrySave(byte[]? expected, byte[] document) =>
        TrySave(expected, document, async: false, default).GetAwaiter().GetResult();

    public override Task<bool> TrySaveAsync(byte[]? expected, byte[] document, CancellationToken cancellationToken) =>
        TrySave(expected, document, async: true, cancellationToken);

    private static async Task<byte[]?> Read(Session session)
    {
        try
        {
            return await session.Select().ConfigureAwait(false);
        }
        catch (DbException error)
        {
            if (!session.Sql.IsMissingTable(error))
            {
                throw;
            }

            return null;
        }
    }

    private static async Task<bool> Insert(Session session, byte[] document)
    {
        DbException? notCreated = null;
        try
        {
            await session.Execute(session.Sql.Create).ConfigureAwait(false);
        }
        catch (DbException error)
        {
            // The table may be there all the same: made by another server just now, or by someone with more rights.
            notCreated = error;
        }

        try
        {
            return await session.Execute(session.Sql.Insert, ("@document", document)).ConfigureAwait(false) > 0;
        }
        catch (DbException error)
        {
            // The row is another server's, or ours if only the answer was lost.
            var stored = await Read(session).ConfigureAwait(false) ?? throw notCreated ?? error;
            return stored.AsSpan().SequenceEqual(document);
        }
    }

    private Task<byte[]?> Load(bool async, CancellationToken cancellationToken) => Run("read", Read, async, cancellationToken);

    private Task<bool> TrySave(byte[]? expected, byte[] document, bool async, CancellationToken cancellationToken) =>
        Run(
            "saved",
            async session =>
                expected is null
                    ? await Insert(session, document).ConfigureAwait(false)
                    : await session.Execute(session.Sql.Update, ("@document", document), ("@expected", expected)).ConfigureAwait(false) > 0,
            async,
            cancellationToken
        );

    private async Task<T> Run<T>(string verb, Func<Session, Task<T>> work, bool async, CancellationToken cancellationToken)
    {
        using var outside = new TransactionScope(TransactionScopeOption.Suppress, TransactionScopeAsyncFlowOption.Enabled);
        using var connection = Connect();
        var session = new Session(connection, new KeyringTableSql(connection, table), name, async, cancellationToken);
        try
        {
            await session.Open().ConfigureAwait(false);
            return await work(session).ConfigureAwait(false);
        }
        catch (DbException error)
        {
            throw new KeyringException(
                $"The keyring '{Location}' cannot be {verb}: {error.Message.TrimEnd('.')}. "
                    + "Check the connection, the user's rights and open transactions.",
                error
            );
        }
    }

    private DbConnection Connect() =>
        connect() is { State: ConnectionState.Closed } closed
            ? closed
            : throw new KeyringException(
                $"The keyring '{Location}' needs a connection of its own. "
                    + "Give KeyringTable.Store a function that makes a new one and does not open it."
            );

    private sealed class Session(DbConnection connection, KeyringTableSql sql, string name, bool async, CancellationToken cancellationToken)
    {
        public KeyringTableSql Sql => sql;

        public Task Open()
        {
            if (async)
            {
                return connection.OpenAsync(cancellationToken);
            }

            connection.Open();
            return Task.CompletedTask;
        }

        public async Task<byte[]?> Select()
        {
            using var command = Command(sql.Select, []);

            // Without WAL a writer can lock SQLite's readers out, and that writer may be the very thread that is waiting here.
            command.CommandTimeout = sql.Kind == DatabaseKind.Sqlite ? 1 : 5;
            return (async ? await command.ExecuteScalarAsync(cancellationToken).ConfigureAwait(false) : command.ExecuteScalar()) switch
            {
                null => null,
                byte[] document => document,
                _ => throw new KeyringException($"The keyring '{name}' is not stored as binary. Restore its row from a backup, as bytes."),
            };
        }

        public async Task<int> Execute(string text, params (string Name, object Value)[] values)
        {
            using var command = Command(text, values);
            return await CountedUpdate.Run(command, sql.Kind, [text], async, cancellationToken).ConfigureAwait(false);
        }

        private DbCommand Command(string text, (string Name, object Value)[] values)
        {
            var command = connection.CreateCommand();
            command.CommandText = text;
            foreach (var value in values.Append(("@name", name)))
            {
                var parameter = command.CreateParameter();
                (parameter.ParameterName, parameter.Value) = value;
                command.Parameters.Add(parameter);
            }

            return command;
        }
    }
}
