using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests.Constraints;

#nullable disable

public sealed class RawSqlWarningTests : IDisposable
{
    private static readonly Action<ModelBuilder> Model = model =>
    {
        model.Entity<Client>().ToTable("Clients").Property(client => client.Ssn).IsEncrypted(new() { Searchable = true });
        model.Entity<Agent>().ToTable("Agents");
    };

    private readonly TestDatabase _data = new(Provider.Sqlite);
    private readonly List<string> _log = [];

    [Theory]
    [InlineData("UPDATE Clients SET Ssn = 'secret'")]
    [InlineData("update clients set id = 1, \"ssn\" = {0}")]
    [InlineData("UPDATE Agents SET Id = 1, Ssn = (SELECT lower(Ssn) FROM Clients)")]
    [InlineData("INSERT INTO Clients (Id, Ssn) VALUES (1, {0})")]
    [InlineData("INSERT INTO dbo.[Clients] VALUES (1, 'secret', NULL)")]
    [InlineData("COPY \"Clients\" FROM STDIN")]
    [InlineData("DELETE FROM `Clients` WHERE 'secret' = `Ssn`")]
    [InlineData("SELECT 1 FROM Clients c JOIN Agents a ON a.Ssn = c.Ssn")]
    [InlineData("SELECT 1 FROM Clients JOIN Agents USING (Ssn)")]
    [InlineData("SELECT 1 FROM Clients WHERE Ssn NOT LIKE 'secret%'")]
    [InlineData("SELECT 1 FROM Clients WHERE Ssn IS NOT DISTINCT FROM {0}")]
    [InlineData("SELECT Id, Ssn = 'secret' FROM Clients")]
    [InlineData("SELECT Id, Ssn LIKE 'secret' FROM Clients")]
    [InlineData("SELECT coalesce(Id, Ssn) FROM Clients")]
    [InlineData("SELECT COUNT(DISTINCT Ssn) FROM Clients")]
    [InlineData("SELECT Id FROM Clients ORDER BY Id, Ssn")]
    [InlineData("CREATE TABLE t (a int); -- it's next\nUPDATE Clients SET Ssn = 'it''s secret'")]
    public void A_comparison_or_write_is_logged_without_its_text(string sql)
    {
        var message = Assert.Single(Logged(sql));
        Assert.Contains("Clients.Ssn (Client.Ssn)", message);
        Assert.DoesNotContain("secret", message);
    }

    [Theory]
    [InlineData("SELECT * FROM Clients WHERE SsnIndex = {0}")]
    [InlineData("SELECT Ssn, (SELECT 1 ORDER BY 1), c.Ssn AS Value, COUNT(c.Ssn) FROM Clients c")]
    [InlineData("SELECT TOP (1) [Ssn] FROM [Clients]")]
    [InlineData("DELETE FROM Clients WHERE Ssn IS NULL OR Clients.Ssn is not null RETURNING Id, Ssn")]
    [InlineData("UPDATE Agents SET Ssn = 'Clients'")]
    [InlineData("SELECT 1 FROM Clients; UPDATE Agents SET Ssn = {0}")]
    [InlineData("SELECT 1 FROM Clients c JOIN Agents AS a ON a.Id = c.Id WHERE a.Ssn = {0} AND Agents.Ssn > ''")]
    [InlineData("UPDATE Clients /* Ssn = 1 */ SET Id = @Ssn, SsnIndex = 'Ssn = 2' -- Ssn = 3")]
    [InlineData("SELECT Id AS Ssn FROM Clients")]
    [InlineData("CREATE INDEX i ON Clients (Ssn)")]
    [InlineData("INSERT INTO Clients (Id) VALUES (1)")]
    public void Other_uses_are_silent(string sql) => Assert.Empty(Logged(sql));

    [Fact]
    public async Task As_an_error_it_stops_every_kind_of_raw_SQL_before_it_is_sent()
    {
        var secret = "secret";
        var model = Model + (builder => builder.Entity<Agent>().ToSqlQuery("SELECT Id, Ssn FROM Clients WHERE Ssn = 'secret'"));
        await using var db = _data.Open(model, configure: options =>
        {
            options.ConfigureWarnings(warnings => warnings.Throw(EncryptedFieldsEventId.RawSqlUsesEncryptedColumn));
        });
        var ids = db.Database.SqlQuery<int>($"SELECT Id AS Value FROM Clients WHERE Ssn = {secret}");
        Func<Task>[] calls =
        [
            () => db.Database.ExecuteSqlAsync($"UPDATE Clients SET Ssn = {secret}"),
            () => db.Set<Client>().FromSql($"SELECT * FROM Clients WHERE Ssn = {secret}").ToListAsync(),
            () =>
                db.Set<Client>()
                    .FromSqlRaw("SELECT * FROM Clients WHERE Ssn = 'secret'")
                    .Where(client => client.Id > 0)
                    .ExecuteDeleteAsync(),
            () => ids.ToListAsync(),
            () => db.Set<Client>().CountAsync(client => ids.Contains(client.Id)),
            () => db.Set<Agent>().ToListAsync(),
        ];
        foreach (var call in calls.Concat(calls))
        {
            var error = await Assert.ThrowsAsync<InvalidOperationException>(call);
            Assert.Contains("RawSqlUsesEncryptedColumn", error.Message);
            Assert.DoesNotContain(secret, error.ToString());
        }

        Assert.Empty(_data.Sent);
    }

    [Fact]
    public void It_can_be_silenced() =>
        Assert.Empty(Logged("UPDATE Clients SET Ssn = {0}", warnings => warnings.Ignore(EncryptedFieldsEventId.RawSqlUsesEncryptedColumn)));

    public void Dispose() => _data.Dispose();

    private List<string> Logged(string sql, Action<WarningsConfigurationBuilder> warnings = null)
    {
        using var db = _data.Open(Model, configure: options =>
            options
                .LogTo(_log.Add, [EncryptedFieldsEventId.RawSqlUsesEncryptedColumn])
                .EnableSensitiveDataLogging()
                .AddInterceptors(new NeverRun())
                .ConfigureWarnings(warnings ?? (_ => { }))
        );
        db.Database.ExecuteSqlRaw(sql, "secret");
        return _log;
    }

    public class Client
    {
        public int Id { get; set; }

        public string Ssn { get; set; }
    }

    public class Agent
    {
        public int Id { get; set; }

        public string Ssn { get; set; }
    }

    // The statements are in several dialects.
    private sealed class NeverRun : DbCommandInterceptor
    {
        public override InterceptionResult<int> NonQueryExecuting(
            System.Data.Common.DbCommand command,
            CommandEventData eventData,
            InterceptionResult<int> result
        ) => InterceptionResult<int>.SuppressWithResult(0);
    }
}
