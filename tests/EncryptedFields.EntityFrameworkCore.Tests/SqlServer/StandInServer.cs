using System.Data;
using System.Data.Common;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace EncryptedFields.EntityFrameworkCore.Tests.SqlServer;

/// <summary>
/// Parses each command as T-SQL, and runs it on SQLite beside a small catalogue. It acts as Microsoft's docs say that a server
/// does under NOCOUNT ON, with a Latin-1 code page. It proves our grammar and our logic, and nothing about a real server.
/// </summary>
public sealed class StandInServer : IDisposable
{
    public const string Utf8 = "Latin1_General_100_BIN2_UTF8";

    private readonly SqliteConnection _sqlite = new("Data Source=:memory:");
    private readonly Action<ModelBuilder> _model;

    public StandInServer(Action<ModelBuilder> model = null)
    {
        _model = model;
        _sqlite.Open();
        _sqlite.CreateCollation("Latin1_General_BIN2", string.CompareOrdinal);
        _sqlite.CreateCollation(Utf8, string.CompareOrdinal);
        _sqlite.CreateFunction("code_page", (string text) => Regex.Replace(text, @"[^\x00-\xFF]", "?"));
        _sqlite.CreateFunction("OBJECT_ID", (string name) => name.Trim('[', ']'));
        _sqlite.CreateFunction("OBJECTPROPERTY", (string _, string _) => 1);
        _sqlite.CreateFunction("TYPE_NAME", (string type) => type);
        _sqlite.CreateFunction("QUOTENAME", (string name) => name);
        _sqlite.CreateFunction("DB_NAME", () => "app");
        _sqlite.CreateFunction("HAS_PERMS_BY_NAME", (object[] asked) => Permissions.Contains((string)asked[2]));
        if (model is not null)
        {
            using var db = OpenDirectly();
            db.Database.EnsureCreated();
        }

        Execute(
            """
            ATTACH ':memory:' AS sys;
            CREATE TABLE sys.columns (object_id, name, system_type_id, collation_name, is_masked);
            CREATE TABLE sys.tables (object_id, is_memory_optimized);
            CREATE TABLE sys.partitions (object_id, index_id, rows);
            CREATE TABLE sys.security_policies (object_id, is_enabled);
            CREATE TABLE sys.security_predicates (object_id, target_object_id, predicate_type);
            """
        );
    }

    public Keyring Keyring { get; set; } = Keyring.CreateInMemory();

    public HashSet<string> Permissions { get; } = ["VIEW DEFINITION"];

    public List<string> Sent { get; } = [];

    /// <summary>Sees each command before it runs, and may throw or give another text to run.</summary>
    public Func<string, string> Running { get; set; } = sql => sql;

    /// <summary>What the driver says that a command changed: nothing under NOCOUNT ON, and otherwise a trigger's rows too.</summary>
    public int RecordsAffected { get; set; } = -1;

    public DbConnection Connect() => new SqlConnection(this);

    public TestContext Open(Action<ModelBuilder> model = null) => Open(TestOptions.New().UseSqlServer(Connect()), model);

    /// <summary>A context on the same rows that passes the stand-in by.</summary>
    public TestContext OpenDirectly() => Open(TestOptions.New().UseSqlite(_sqlite), null);

    public DataTable Execute(string sql, IEnumerable<DbParameter> parameters = null)
    {
        using var command = new SqliteCommand(sql, _sqlite);
        command.Parameters.AddRange((parameters ?? []).Select(given => new SqliteParameter(given.ParameterName, given.Value)));
        using var reader = command.ExecuteReader();
        var table = new DataTable();
        table.Columns.AddRange([.. Enumerable.Range(0, reader.FieldCount).Select(at => new DataColumn($"c{at}", typeof(object)))]);
        while (reader.Read())
        {
            var values = new object[reader.FieldCount];
            reader.GetValues(values);
            table.Rows.Add(Array.ConvertAll(values, value => value is long number and < int.MaxValue ? (int)number : value));
        }

        return table;
    }

    public DataTable Run(DbCommand command)
    {
        lock (_sqlite)
        {
            Sent.Add(command.CommandText);
            var result = new DataTable();
            foreach (var statement in TransactSql.Parse(Running(command.CommandText)))
            {
                result = Run(statement, command) ?? result;
            }

            return result;
        }
    }

    public void Dispose() => _sqlite.Dispose();

    private static string TextOf(TSqlFragment part) =>
        string.Concat(part.ScriptTokenStream.Take(part.FirstTokenIndex..(part.LastTokenIndex + 1)).Select(token => token.Text));

    private static string ToSqlite(string sql)
    {
        var text = new StringBuilder(sql.TrimEnd(';')).Replace("COUNT_BIG(", "COUNT(").Replace("(max)", "").ToString();
        text = Regex.Replace(text, @"\bN'", "'");
        text = Regex.Replace(text, @"WITH \(([A-Z, ]|\(0\))+\)", "");
        text = Regex.Replace(text, @"CAST\((@\w+) AS varchar\(\d+\)\)", "code_page($1)");
        return Regex.Replace(text, @"^SELECT TOP ?\((\d+)\)(.*)", "SELECT $2 LIMIT $1", RegexOptions.Singleline);
    }

    private TestContext Open(DbContextOptionsBuilder options, Action<ModelBuilder> model) =>
        new(
            options
                .UseEncryptedFields(Keyring)
                .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
                .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
                .Options,
            model ?? _model
        );

    private DataTable Run(TSqlStatement statement, DbCommand command)
    {
        switch (statement)
        {
            case PredicateSetStatement or SetTransactionIsolationLevelStatement:
                return null;
            case SetVariableStatement
            {
                AssignmentKind: AssignmentKind.AddEquals,
                Expression: GlobalVariableExpression { Name: "@@ROWCOUNT" }
            } set:
                var total = command.Parameters[set.Variable.Name];
                Assert.Equal(ParameterDirection.InputOutput, total.Direction);
                total.Value = (int)total.Value + (int)Execute("SELECT changes()").Rows[0][0];
                return null;
            case IfStatement
            {
                Predicate: BooleanIsNullExpression { Expression: FunctionCall { Parameters: [StringLiteral table] } } test
            } choice:
                var exists = Execute($"SELECT 1 FROM sqlite_master WHERE name = OBJECT_ID('{table.Value}')").Rows.Count > 0;
                var branch = exists == test.IsNot ? choice.ThenStatement : choice.ElseStatement;
                return branch is null ? null : Run(branch, command);
            default:
                var result = Execute(ToSqlite(TextOf(statement)), command.Parameters.Cast<DbParameter>());
                return statement is SelectStatement ? result : null;
        }
    }
}
