using System.Transactions;
using Microsoft.Data.Sqlite;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class KeyringTableTests
{
    private static readonly KeyProtector Protector = KeyProtector.Key(new string('7', 64));

    [SkippableTheory, Providers]
    public async Task OnlyCreatingMakesTheTableAndEachNameIsAKeyring(Provider provider)
    {
        using var database = new TestDatabase(provider);
        var store = KeyringTable.Store(database.Connect);
        Assert.Contains("There is no keyring", Assert.Throws<KeyringException>(() => Keyring.Open(store, Protector)).Message);
        Assert.ThrowsAny<System.Data.Common.DbException>(() => database.Execute("SELECT name FROM encrypted_fields_keyring"));

        using var created = await Keyring.CreateAsync(store, Protector);
        using var other = Keyring.Create(KeyringTable.Store(database.Connect, name: "Default"), Protector);
        using var opened = await Keyring.OpenAsync(store, Protector);
        Assert.Equal(created.PrimaryKeyId, opened.PrimaryKeyId);
        Assert.Contains("already exists", Assert.Throws<KeyringException>(() => Keyring.Create(store, Protector)).Message);
    }

    [SkippableTheory, Providers]
    public async Task RivalsMakeOneKeyringAndLoseNoKey(Provider provider)
    {
        using var database = new TestDatabase(provider);
        var store = KeyringTable.Store(database.Connect);
        var added = await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(_ =>
                    Task.Factory.StartNew(
                        () =>
                        {
                            var lost = Record.Exception(() => Keyring.Create(store, Protector).Dispose());
                            Assert.Contains("already exists", lost?.Message ?? "already exists");
                            using var keys = Keyring.Open(store, Protector);
                            return Enumerable.Range(0, 5).Select(_ => keys.Rotate()).ToList();
                        },
                        TaskCreationOptions.LongRunning
                    )
                )
        );

        using var reopened = Keyring.Open(store, Protector);
        Assert.Equal(added.SelectMany(ids => ids).ToHashSet(), reopened.Keys.Skip(2).Select(key => key.Id).ToHashSet());
    }

    [SkippableTheory, Providers]
    public void RollingBackTheAppKeepsTheKey(Provider provider)
    {
        using var database = new TestDatabase(provider);
        using var keys = Keyring.Create(KeyringTable.Store(database.Connect), Protector);
        using (new TransactionScope())
        {
            keys.Rotate();
        }

        using var reopened = Keyring.Open(KeyringTable.Store(database.Connect), Protector);
        Assert.Equal(keys.PrimaryKeyId, reopened.PrimaryKeyId);
    }

    [SkippableFact]
    public void AKeyIsKeptWhereSessionsDoNotCommitByThemselves()
    {
        using var database = new TestDatabase(Provider.MariaDb);
        var store = KeyringTable.Store(() =>
        {
            var connection = database.Connect();
            connection.StateChange += (_, change) =>
            {
                if (change.CurrentState == System.Data.ConnectionState.Open)
                {
                    using var command = connection.CreateCommand();
                    command.CommandText = "SET autocommit = 0";
                    command.ExecuteNonQuery();
                }
            };
            return connection;
        });
        using var keys = Keyring.Create(store, Protector);
        var added = keys.Rotate();

        using var reopened = Keyring.Open(KeyringTable.Store(database.Connect), Protector);
        Assert.Equal(added, reopened.PrimaryKeyId);
    }

    [Theory]
    [InlineData("WAL", true)]
    [InlineData("DELETE", false)]
    public void ReloadDoesNotHangBehindTheAppsWriteOnSqlite(string journal, bool loads)
    {
        using var database = new TestDatabase(Provider.Sqlite);
        database.Execute($"PRAGMA journal_mode = {journal}");

        // With no timeout of its own, a load would wait for ever.
        var connectionString = database.ConnectionString + ";Default Timeout=0;Pooling=False";
        var store = KeyringTable.Store(() => new SqliteConnection(connectionString));
        using var keys = Keyring.Create(store, Protector);
        using var app = new SqliteConnection(connectionString);
        app.Open();
        using var begin = new SqliteCommand("BEGIN EXCLUSIVE", app);
        begin.ExecuteNonQuery();

        Assert.Equal(loads, Record.Exception(keys.Reload) is null);
        Assert.Equal((loads, true), (keys.Health.IsHealthy, keys.Health.CanWrite));
    }

    [Fact]
    public void BadNamesAndTheAppsOwnConnectionAreRefused()
    {
        using var app = new SqliteConnection("Data Source=:memory:");
        app.Open();
        Assert.All(["", "a b", "a\";--", "a.b.c", "a\n"], table =>
            Assert.Throws<KeyringException>(() => KeyringTable.Store(() => app, table))
        );
        Assert.All(["", "a ", new string('a', 101)], name =>
            Assert.Throws<KeyringException>(() => KeyringTable.Store(() => app, name: name))
        );
        Assert.Contains("of its own", Assert.Throws<KeyringException>(KeyringTable.Store(() => app).Load).Message);
        Assert.Equal(System.Data.ConnectionState.Open, app.State);
    }
}
