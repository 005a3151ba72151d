using System.Collections.Concurrent;
using System.Data.Common;
using System.Reflection;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using MySqlConnector;
using Npgsql;
using Xunit.Sdk;

namespace EncryptedFields.Testing;

public enum Provider
{
    Sqlite,
    PostgreSql,
    MariaDb,
}

/// <summary>Runs a skippable theory on each database, or on those named.</summary>
public sealed class ProvidersAttribute(params Provider[] only) : DataAttribute
{
    public override IEnumerable<object[]> GetData(MethodInfo testMethod) =>
        (only.Length > 0 ? only : Enum.GetValues<Provider>()).Select(provider => new object[] { provider });
}

/// <summary>A new, empty database with a keyring. It records what is sent to it, and is dropped when disposed.</summary>
public sealed class TestDatabase : IDisposable
{
    private readonly string _name = "t" + Guid.NewGuid().ToString("N");
    private readonly Action<ModelBuilder> _model;
    private readonly string _server;

    /// <param name="provider">The test is skipped if its server is not configured.</param>
    /// <param name="model">The model, whose tables are created. Null leaves the database empty.</param>
    public TestDatabase(Provider provider, Action<ModelBuilder> model = null)
    {
        Provider = provider;
        _model = model;
        if (provider == Provider.Sqlite)
        {
            ConnectionString = $"Data Source={SqlitePath}";
            Execute("PRAGMA journal_mode = WAL");
        }
        else
        {
            var variable = provider == Provider.PostgreSql ? "ENCRYPTED_FIELDS_TEST_POSTGRES" : "ENCRYPTED_FIELDS_TEST_MARIADB";
            _server = Environment.GetEnvironmentVariable(variable);
            Skip.If(string.IsNullOrEmpty(_server), $"Set {variable} to a server's connection string.");
            ConnectionString = $"{_server};Database={_name}";
            Run(_server, $"CREATE DATABASE {_name}");
        }

        if (model is not null)
        {
            using var context = Open();
            context.Database.EnsureCreated();
            Sent.Clear();
        }
    }

    public Provider Provider { get; }

    public string ConnectionString { get; }

    public Keyring Keyring { get; set; } = Keyring.CreateInMemory();

    /// <summary>Each command that a context ran: its SQL and then its parameters' values.</summary>
    public ConcurrentQueue<string> Sent { get; } = new();

    private string SqlitePath => Path.Join(Path.GetTempPath(), _name + ".db");

    public static DbContextOptionsBuilder Use(Provider provider, string connectionString, DbContextOptionsBuilder options) =>
        provider switch
        {
            Provider.Sqlite => options.UseSqlite(connectionString),
            Provider.PostgreSql => options.UseNpgsql(connectionString),
            _ => options.UseMySql(connectionString, new MariaDbServerVersion("10.11")),
        };

    /// <summary>Options with the provider and nothing of encryption.</summary>
    public DbContextOptionsBuilder UseProvider(DbContextOptionsBuilder options)
    {
        return Use(Provider, ConnectionString, options)
            .AddInterceptors(new Recorder(Sent))
            .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
            .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning));
    }

    public TestContext Open(Action<ModelBuilder> model = null, Keyring keyring = null, Action<DbContextOptionsBuilder> configure = null)
    {
        var options = UseProvider(new DbContextOptionsBuilder()).UseEncryptedFields(keyring ?? Keyring);
        configure?.Invoke(options);
        return new TestContext(options.Options, model ?? _model);
    }

    public void Add(params object[] entities)
    {
        using var context = Open();
        context.AddRange(entities);
        context.SaveChanges();
    }

    public TResult Read<TResult>(Func<TestContext, TResult> query)
    {
        using var context = Open();
        return query(context);
    }

    public void Change(Action<TestContext> change)
    {
        using var context = Open();
        change(context);
        context.SaveChanges();
    }

    /// <summary>Runs SQL, in which "double quotes" name things on every database, and gives the first column.</summary>
    public List<object> Execute(string sql) =>
        Run(ConnectionString, Provider == Provider.MariaDb ? sql.Replace('"', '`') : sql).ConvertAll(row => row[0]);

    /// <summary>Every value of a table as text, to look for plaintext in.</summary>
    public string Dump(string table) =>
        string.Join(
            '\n',
            Run(ConnectionString, Provider == Provider.MariaDb ? $"SELECT * FROM `{table}`" : $"SELECT * FROM \"{table}\"")
                .Select(row => string.Join('|', row.Select(Spell)))
        );

    public DbConnection Connect() => Connect(ConnectionString);

    public void Dispose()
    {
        using var connection = Connect();
        switch (connection)
        {
            case SqliteConnection sqlite:
                SqliteConnection.ClearPool(sqlite);
                Array.ForEach(["", "-wal", "-shm"], suffix => File.Delete(SqlitePath + suffix));
                break;
            case MySqlConnection maria:
                MySqlConnection.ClearPool(maria);
                Run(_server, $"DROP DATABASE IF EXISTS {_name}");
                break;
            default:
                NpgsqlConnection.ClearPool((NpgsqlConnection)connection);
                Run(_server, $"DROP DATABASE IF EXISTS {_name} WITH (FORCE)");
                break;
        }
    }

    private static string Spell(object value) =>
        value switch
        {
            byte[] bytes => System.Text.Encoding.Latin1.GetString(bytes),
            string text => text,
            System.Collections.IEnumerable items => string.Join(',', items.Cast<object>().Select(Spell)),
            _ => value?.ToString(),
        };

    private DbConnection Connect(string connectionString) => Connect(Provider, connectionString);

    public static DbConnection Connect(Provider provider, string connectionString) =>
        provider switch
        {
            Provider.Sqlite => new SqliteConnection(connectionString),
            Provider.PostgreSql => new NpgsqlConnection(connectionString),
            _ => new MySqlConnection(connectionString),
        };

    private List<object[]> Run(string connectionString, string sql)
    {
        using var connection = Connect(connectionString);
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<object[]>();
        while (reader.Read())
        {
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(i => reader.IsDBNull(i) ? null : reader.GetValue(i))]);
        }

        return rows;
    }

    private sealed class Recorder(ConcurrentQueue<string> sent) : DbCommandInterceptor
    {
        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            sent.Enqueue(
                string.Join(
                    '\n',
                    result.Parameters.Cast<DbParameter>().Select(parameter => Spell(parameter.Value)).Prepend(result.CommandText)
                )
            );
            return result;
        }
    }
}
