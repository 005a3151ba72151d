using System.Data;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

/// <summary>Checks SQL Server's SQL as text. No connection is opened.</summary>
public sealed class SqlServerTests : IDisposable
{
    private readonly NoServer _server = new();
    private readonly TestContext _db;

    public SqlServerTests() =>
        _db = new(
            TestOptions
                .New()
                .UseSqlServer("Server=127.0.0.1,1;Database=unused")
                .UseEncryptedFields(
                    Keyring.FromKeys(
                        [new RawKey("00000001", [.. Enumerable.Repeat((byte)2, 32)])],
                        [new RawKey("00000002", [.. Enumerable.Repeat((byte)1, 32)])]
                    )
                )
                .AddInterceptors(_server, new NeverOpen())
                .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
                .Options,
            Clinic.WithCustomers
        );

    public void Dispose() => _db.Dispose();

    [Theory]
    [InlineData("[EmailAddress] nvarchar(max) NOT NULL")]
    [InlineData("[TaxNumber] nvarchar(max) NOT NULL")]
    [InlineData("[EmailAddressIndex] varchar(35) NULL")]
    [InlineData(
        "CREATE UNIQUE INDEX [IX_Patient_EmailAddressIndex] ON [Patient] ([EmailAddressIndex]) WHERE [EmailAddressIndex] IS NOT NULL;"
    )]
    [InlineData("CREATE INDEX [IX_Patient_TaxNumberIndex] ON [Patient] ([TaxNumberIndex]);")]
    [InlineData("CREATE INDEX [IX_Customer_MainCard_CardNumberIndex] ON [Customer] ([MainCard_CardNumberIndex]);")]
    public void TheScriptHas(string ddl) => Assert.Contains(ddl, _db.Database.GenerateCreateScript());

    [Fact]
    public void ASearchComparesParameters()
    {
        var sql = Clinic.Find(_db, "a").ToQueryString();
        Assert.Matches(
            @"WHERE \[p\]\.\[EmailAddressIndex\] = @\w+ AND \[p\]\.\[PostCode\] = @\w+ AND \[p\]\.\[TaxNumberIndex\] = @\w+$",
            sql
        );

        // An nvarchar parameter would convert the column, and scan its index.
        Assert.Matches(@"DECLARE @\w+ varchar\(35\)", sql);
        Assert.DoesNotContain(Clinic.Secret, sql);
    }

    [Fact]
    public void AListPastTheParameterLimitIsOneParameter()
    {
        var emails = Enumerable.Range(0, 3000).Select(i => Clinic.Secret + i).ToList();
        var sql = _db.Set<Patient>().Where(patient => emails.Contains(patient.EmailAddress)).ToQueryString();
        Assert.Contains("OPENJSON(", sql);
        Assert.DoesNotContain(Clinic.Secret, sql);
    }

    [Fact]
    public void TheCheckAndAnUpdateUseItsGrammar()
    {
        Clinic.Find(_db, "a").ExecuteUpdate(set => set.SetProperty(patient => patient.EmailAddress, "secret-new"));
        Assert.Contains(
            "SELECT (SELECT MIN([EmailAddressIndex]) FROM [Patient]), (SELECT MAX([EmailAddressIndex]) FROM [Patient]), CASE WHEN EXISTS "
                + "(SELECT 1 FROM [Patient] WHERE [EmailAddressIndex] IS NULL AND [EmailAddress] IS NOT NULL) THEN 1 ELSE 0 END",
            _server.Sent
        );
        Assert.Contains(_server.Sent, sql =>
            sql.StartsWith("SELECT SUBSTRING([PostCode], 1, 16) COLLATE Latin1_General_BIN2", StringComparison.Ordinal)
        );
        Assert.Matches(@"SET \[p\]\.\[EmailAddress\] = @\w+,\s+\[p\]\.\[EmailAddressIndex\] = @\w+", _server.Sent[^1]);
        Assert.DoesNotContain(Clinic.Secret, string.Concat(_server.Sent));
    }

    private sealed class NeverOpen : DbConnectionInterceptor
    {
        public override InterceptionResult ConnectionOpening(
            DbConnection connection,
            ConnectionEventData eventData,
            InterceptionResult result
        ) => InterceptionResult.Suppress();
    }

    private sealed class NoServer : DbCommandInterceptor
    {
        public List<string> Sent { get; } = [];

        public override InterceptionResult<DbDataReader> ReaderExecuting(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<DbDataReader> result
        )
        {
            Sent.Add(command.CommandText);
            return InterceptionResult<DbDataReader>.SuppressWithResult(new DataTable().CreateDataReader());
        }

        public override InterceptionResult<int> NonQueryExecuting(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<int> result
        )
        {
            Sent.Add(
                command.CommandText + string.Concat(command.Parameters.Cast<DbParameter>().Select(parameter => $"\n{parameter.Value}"))
            );
            return InterceptionResult<int>.SuppressWithResult(0);
        }
    }
}
