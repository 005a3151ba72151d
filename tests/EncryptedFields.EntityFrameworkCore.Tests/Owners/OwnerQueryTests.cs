using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using static EncryptedFields.EntityFrameworkCore.Tests.Owners.Payroll;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>One context and one query read any number of owners.</summary>
public class OwnerQueryTests
{
    private static readonly string[] Three = [AsHired(1), AsHired(2), AsHired(3)];

    [SkippableTheory, Providers]
    public async Task Every_shape_of_query_reads_and_an_asynchronous_one_never_blocks(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        var compiled = EF.CompileAsyncQuery((TestContext db, string mail) => db.Set<Worker>().Single(row => row.Email == mail).Name);
        (string, Func<TestContext, IQueryable<object>>)[] shapes =
        [
            ("secret name 1,secret name 2,secret name 3", db => db.Set<Worker>().OrderBy(row => row.Id).Select(row => row.Name)),
            ("secret street 2", db => db.Set<Worker>().Where(row => row.Email == "secret mail 2").Select(row => row.Address.Street)),
            ("1003,1003", db => db.Set<Wage>().Where(row => row.WorkerId == 3).Select(row => (object)row.Worker.Salary)),
            ("{ Name = secret name 1, Count = 2 }", db =>
                db.Set<Worker>().OrderBy(row => row.Id).Take(1).Select(row => new { row.Name, row.Wages.Count })
            ),
            ("secret mail 2", db =>
                db.Set<Wage>().Where(row => row.WorkerId == 2).Select(row => row.Worker).Distinct().Select(row => row.Email)
            ),
            (string.Join(',', Three), db => db.Set<Worker>().OrderBy(row => row.Id).Include(row => row.Wages)),
            (string.Join(',', Three), db =>
                db.Set<Worker>().OrderBy(row => row.Id).Include(row => row.Wages).AsSplitQuery().AsNoTracking()
            ),
            (AsHired(2), db => db.Set<Worker>().FromSqlRaw(Quoted("SELECT * FROM \"Worker\" WHERE \"Id\" = 2")).Include(row => row.Wages)),
        ];

        foreach (var (expected, query) in shapes)
        {
            await using TestContext blocking = payroll.Open(payroll.AddServer()),
                awaiting = payroll.Open(payroll.AddServer());
            Assert.Equal(expected, Text(query(blocking).ToList()));
            payroll.Store.BlockingCalls = 0;
            Assert.Equal(expected, Text(await query(awaiting).ToListAsync()));
            Assert.True(payroll.Store.BlockingCalls == 0, query(blocking).ToQueryString());
        }

        Assert.Equal("secret name 3", await WithoutBlocking(db => compiled(db, "secret mail 3")));
        Assert.Equal("secret name 1", await WithoutBlocking(async db => (await db.FindAsync<Worker>(1)).Name));
        Assert.Equal(
            "secret name 2",
            await WithoutBlocking(async db => (await db.Attach(new Worker { Id = 2, TenantId = 7 }).GetDatabaseValuesAsync())["Name"])
        );
        Assert.Equal(
            6,
            await WithoutBlocking(db =>
            {
                db.AddRange(Hire(4), Hire(5));
                return db.SaveChangesAsync();
            })
        );
        Assert.DoesNotContain("secret", payroll.Data.Dump("Worker") + string.Concat(payroll.Data.Sent));

        string Quoted(string sql) => provider == Provider.MariaDb ? sql.Replace('"', '`') : sql;

        static string Text(List<object> rows) => string.Join(',', rows.Select(row => row is Worker worker ? Describe(worker) : row));

        async Task<T> WithoutBlocking<T>(Func<TestContext, Task<T>> work)
        {
            var server = payroll.AddServer();
            payroll.Store.BlockingCalls = 0;
            var result = await payroll.Run(work, server);
            Assert.Equal(0, payroll.Store.BlockingCalls);
            return result;
        }
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task Keys_come_in_batches_whatever_the_size_of_the_cache()
    {
        using var payroll = new Payroll(Provider.Sqlite);
        payroll.Change(db => db.AddRange(Enumerable.Range(1, 1500).Select(Hire)));
        var (roomy, tiny) = (payroll.AddServer(), payroll.AddServer(cacheSize: 10));

        foreach (var (server, mostFinds) in new[] { (roomy, 4), (roomy, 0), (tiny, 6) })
        {
            (payroll.Store.Finds, payroll.Store.BlockingCalls) = (0, 0);
            var rows = await payroll.Run(db => db.Set<Worker>().ToListAsync(), server);
            Assert.All(rows, row => Assert.Equal($"secret name {row.Desk}", row.Name));
            Assert.Equal((1500, 0), (rows.Count, payroll.Store.BlockingCalls));
            Assert.InRange(payroll.Store.Finds, 0, mostFinds);
        }
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_pool_with_a_compiled_model_and_retries()
    {
        using var project = new Project();
        using var payroll = new Payroll(Provider.Sqlite).With(3);
        var options = TestOptions
            .New<Pooled>()
            .UseSqlite(payroll.Data.ConnectionString, sqlite => sqlite.ExecutionStrategy(given => new Retrying(given)));
        options.UseEncryptedFields(payroll.Data.Keyring).UseOwnerKeys(payroll.AddServer()).UseModel(project.Optimize(Payroll.Model));
        var pool = new PooledDbContextFactory<Pooled>(options.Options);

        foreach (var number in new[] { 4, 5 })
        {
            await using var db = pool.CreateDbContext();
            db.Add(Hire(number));
            await db.SaveChangesAsync();
            var stored = await db.Set<Worker>().AsNoTracking().Include(row => row.Wages).OrderBy(row => row.Id).ToListAsync();
            Assert.Equal(Enumerable.Range(1, number).Select(AsHired), stored.Select(Describe));
        }
    }

    [SkippableTheory, Providers]
    public void A_value_pasted_into_another_owners_row_or_field_is_refused(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        payroll.Backup();

        foreach (
            var change in new[] { """ "Name" = (SELECT "Name" FROM "W" WHERE "Id" = 3)""", """ "Name" = "Email" """, """ "TenantId" = 7""" }
        )
        {
            payroll.Data.Execute($"""UPDATE "Worker" SET {change} WHERE "Id" = 1""");
            Assert.NotEqual(DecryptionFailure.Erased, Assert.Throws<DecryptionException>(() => payroll.Stored()).Reason);
            payroll.Restore();
        }
    }

    [Fact]
    public void A_context_without_the_owners_keys_says_what_to_add()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);

        Assert.Contains(
            "UseOwnerKeys",
            Assert.ThrowsAny<EncryptedFieldsException>(() => payroll.Data.Read(db => db.Set<Worker>().ToList())).Message
        );
        Assert.Contains("UseOwnerKeys", Assert.ThrowsAny<EncryptedFieldsException>(() => payroll.Data.Add(Hire(2))).Message);
    }

    private sealed class Pooled(DbContextOptions<Pooled> options) : DbContext(options);

    private sealed class Retrying(ExecutionStrategyDependencies dependencies) : ExecutionStrategy(dependencies, 2, TimeSpan.Zero)
    {
        protected override bool ShouldRetryOn(Exception exception) => false;
    }
}
