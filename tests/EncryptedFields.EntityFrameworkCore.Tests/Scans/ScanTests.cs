using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

#nullable disable

public class ScanTests
{
    private static readonly Func<TestContext, decimal, int, IAsyncEnumerable<Clerk>> Richest = EF.CompileAsyncQuery(
        (TestContext db, decimal least, int limit) =>
            db.Set<Clerk>().Where(c => c.Salary > least).OrderByDescending(c => c.Salary).ThenBy(c => c.Id).Take(30).WithScanLimit(limit)
    );

    [SkippableTheory, Providers]
    public async Task Asynchronous_queries_and_writes_agree_with_plaintext(Provider provider)
    {
        using var twins = Firm.Twins(provider, rotates: true);
        void Agree<T>(Func<IQueryable<Clerk>, Task<T>> query) => twins.Agree(db => Task.Run(() => query(db.Set<Clerk>())).Result);

        Agree(q => q.Where(c => c.Name.StartsWith("ab")).OrderBy(c => c.Age).ThenBy(c => c.Id).Include(c => c.Slips).ToListAsync());
        Agree(q => q.OrderBy(c => c.Born).ThenBy(c => c.Id).FirstAsync());
        Agree(q => q.AverageAsync(c => c.Salary));
        Agree(q =>
            q.Where(c => c.Age > 30)
                .ExecuteUpdateAsync(set => set.SetProperty(c => c.Name, "zz secret").SetProperty(c => c.Desk, c => c.Id))
        );
        twins.Agree(db =>
            db.Set<Clerk>()
                .OrderByDescending(c => c.Salary)
                .ThenBy(c => c.Id)
                .Take(3)
                .ExecuteUpdate(set => set.SetProperty(c => c.Room, "top"))
        );
        twins.Agree(db => db.Set<Slip>().Where(s => s.Net > 10 && s.Clerk.Salary < 1000).ExecuteDelete());
        twins.Agree(db => db.Set<Slip>().Where(s => s.Net > 99).ExecuteDelete());
        twins.Agree(db => db.Set<Clerk>().OfType<Manager>().Where(m => m.Bonus < 9).ExecuteUpdate(set => set.SetProperty(m => m.Bonus, 1)));
        Agree(q => q.Where(c => c.Name.StartsWith("zz") || c.Desk < 4).OrderBy(c => c.Id).Include(c => c.Slips).ToListAsync());

        Assert.DoesNotContain("secret", string.Concat(twins.Encrypted.Sent));
        Assert.True((await twins.Encrypted.Reencrypt()).IsComplete);
    }

    [Fact]
    public async Task A_compiled_query_takes_its_values_and_its_limit_at_each_call()
    {
        using var twins = Firm.Twins(Provider.Sqlite);
        await using var db = twins.Encrypted.Open();
        var all = Firm.Clerks(1, 36).OrderByDescending(c => c.Salary).ToList();

        Assert.Equal(all.Where(c => c.Salary > 0).Select(c => c.Id), await Richest(db, 0, 36).Select(c => c.Id).ToListAsync());
        Assert.Equal(all.Count(c => c.Salary > 2500), await Richest(db, 2500, 30).CountAsync());
        await Assert.ThrowsAsync<EncryptedQueryException>(() => Richest(db, 0, 0).ToListAsync().AsTask());
    }

    [Fact]
    public void Only_what_is_returned_is_tracked()
    {
        using var twins = Firm.Twins(Provider.Sqlite);
        using var db = twins.Encrypted.Open();
        var clerks = db.Set<Clerk>().OrderBy(c => c.Score).ThenBy(c => c.Id);

        var first = clerks.First();
        Assert.Same(first, clerks.Take(2).ToList()[0]);
        Assert.Equal(2, db.ChangeTracker.Entries<Clerk>().Count());
        Assert.NotSame(first, clerks.AsNoTracking().First());

        var pairs = clerks
            .AsNoTrackingWithIdentityResolution()
            .Join(db.Set<Clerk>(), c => c.Salary + c.Id, o => o.Salary + o.Id, (c, o) => new { c, o });
        Assert.All(pairs.AsEnumerable().Where(pair => pair.c.Id == pair.o.Id), pair => Assert.Same(pair.c, pair.o));
        Assert.Equal(2, db.ChangeTracker.Entries<Clerk>().Count());
    }

    [Fact]
    public void Operators_that_take_one_element_fail_as_on_plaintext()
    {
        using var twins = Firm.Twins(Provider.Sqlite);
        Func<IQueryable<Clerk>, object>[] queries =
        [
            q => q.First(c => c.Age > 99),
            q => q.Single(c => c.Age > 1),
            q => q.Where(c => c.Age > 99).Max(c => c.Salary),
            q => q.Where(c => c.Age > 99).Average(c => c.Score),
            q => q.OrderBy(c => c.Age).Select(c => c.Age.Value).ToList(),
        ];

        Assert.All(queries, query =>
        {
            Assert.Throws<InvalidOperationException>(() => twins.OnPlain(db => query(db.Set<Clerk>())));
            Assert.Throws<InvalidOperationException>(() => twins.OnEncrypted(db => query(db.Set<Clerk>())));
        });
    }

    [SkippableTheory, Providers]
    public void Query_filters_and_filtered_includes_are_scanned(Provider provider)
    {
        using var twins = Firm.Twins(provider, model: Firm.Model + Filtered);

        twins.Agree(db => db.Set<Clerk>().Include(c => c.Team).Include(c => c.Slips).OrderBy(c => c.Id));
        twins.Agree(db =>
            db.Set<Clerk>().OrderBy(c => c.Age).ThenBy(c => c.Id).Take(9).Select(c => new { c.Team.Code, Slips = c.Slips.Count })
        );
        twins.Agree(db => db.Set<Team>().IgnoreQueryFilters().Count());
        twins.Agree(db =>
            db.Set<Team>()
                .Include(t => t.Clerks.Where(c => c.Name.Contains("b") && c.Desk > 1))
                .OrderBy(t => t.Id)
                .AsEnumerable()
                .Select(t => t.Clerks.Sum(c => c.Id))
                .ToList()
        );

        static void Filtered(ModelBuilder model)
        {
            model.Entity<Team>().HasQueryFilter(team => team.Budget > 1000);
            model.Entity<Clerk>().HasQueryFilter(clerk => clerk.Salary >= 0);
            model.Entity<Slip>().HasQueryFilter(slip => slip.Net > 10);
        }
    }

    [SkippableTheory, Providers]
    public void Past_the_limit_a_query_throws_and_never_cuts_its_answer_short(Provider provider)
    {
        using var twins = Firm.Twins(provider);
        using var db = twins.Encrypted.Open(configure: options => options.UseScanLimit(35));
        var clerks = db.Set<Clerk>().Where(c => c.Score < 2);

        var error = Assert.Throws<EncryptedQueryException>(() => clerks.Count());
        Assert.Matches(@"Clerk\.Score.*limit of 35.*BucketSize.*WithScanLimit", error.Message);
        Assert.EndsWith("36", twins.Encrypted.Sent.Last());
        Assert.Throws<EncryptedQueryException>(() => clerks.ExecuteUpdate(set => set.SetProperty(c => c.Desk, 9)));
        Assert.Throws<EncryptedQueryException>(() => clerks.WithScanLimit(36).Count(c => c.Slips.Any(s => s.Net > 1)));
        Assert.Throws<EncryptedQueryException>(() =>
            clerks.Join(clerks, c => c.Tier, o => o.Tier, (c, o) => c.Id).WithScanLimit(80).Count()
        );

        twins.Agree(other => other.Set<Clerk>().WithScanLimit(36).Count(c => c.Score < 2 && c.Desk != 9));
        twins.Agree(other => other.Set<Clerk>().WithScanLimit(1).Count(c => c.Score < 2 && c.Id == 4));
        twins.Agree(other => other.Set<Clerk>().WithScanLimit(0).Count());
    }

    [SkippableTheory, Providers]
    public async Task A_scan_can_be_cancelled_and_leaves_no_transaction(Provider provider)
    {
        using var twins = Firm.Twins(provider);
        using var source = new CancellationTokenSource();
        await using var db = twins.Encrypted.Open(configure: options =>
            options.LogTo(_ => source.Cancel(), [RelationalEventId.CommandExecuted])
        );
        await db.Database.OpenConnectionAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => db.Set<Clerk>().OrderBy(c => c.Score).ToListAsync(source.Token));

        await using var transaction = await db.Database.BeginTransactionAsync();
        Assert.Equal(36, await db.Set<Clerk>().OrderBy(c => c.Score).AsAsyncEnumerable().CountAsync());
    }

    [Fact]
    public void A_scan_shows_in_the_log_the_metrics_and_the_query_string()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Counted>());
        database.Add(new Counted { Text = "secret a" }, new Counted { Text = "secret b" });
        var (log, measured) = (new List<string>(), new List<long>());
        using var listener = new MeterListener { InstrumentPublished = (instrument, to) => to.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>(
            (_, count, tags, _) => measured.AddRange(tags is [{ Value: "Counted.Text" }] ? [count] : [])
        );
        listener.Start();
        using var db = database.Open(configure: options =>
            options
                .LogTo(log.Add)
                .EnableSensitiveDataLogging()
                .ConfigureWarnings(warnings => warnings.Throw(CoreEventId.RowLimitingOperationWithoutOrderByWarning))
        );
        var query = db.Set<Counted>().TagWith("our tag").Where(row => row.Text.EndsWith("secret b"));

        Assert.Matches(@"(?s)^-- This query scans Counted\.Text.*our tag.*FROM ""Counted""", query.ToQueryString());
        Assert.Empty(measured);
        Assert.Single(query.ToList());

        Assert.Equal([2], measured);
        Assert.Contains(log, line => line.Contains("ScanExecuted") && line.Contains("Counted.Text: 2 candidates"));
        Assert.DoesNotContain("secret", string.Concat(log));
        Assert.Throws<InvalidOperationException>(() => db.Set<Counted>().Take(1).ToList());
    }

    [Fact]
    public void What_a_scan_cannot_do_is_refused_with_the_way_out()
    {
        using var twins = Firm.Twins(Provider.Sqlite);
        void Refused(string advice, Func<IQueryable<Clerk>, object> query) =>
            Assert.Matches(advice, Assert.Throws<EncryptedQueryException>(() => twins.OnEncrypted(db => query(db.Set<Clerk>()))).Message);

        Refused("Remark.*Set Scannable = true", q => q.OrderBy(c => c.Remark));
        Refused("Remark.*Set Scannable = true", q => q.Where(c => c.Age > 1).OrderBy(c => c.Remark));
        Refused("only filter it", q => q.Include(c => c.Slips.OrderBy(s => s.Net)));
        Refused("members of a group", q => q.GroupBy(c => c.Age).Select(g => g.Count(c => g.Any(other => other.Salary > c.Salary))));
        Refused("SaveChanges", q => q.ExecuteUpdate(set => set.SetProperty(c => c.Desk, c => c.Age + 1)));
        Refused("AsEnumerable", q => q.Where(c => c.Name.GetHashCode() > 0));
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public async Task A_scan_is_retried_whole(Provider provider)
    {
        using var twins = Firm.Twins(provider);
        var failing = new Between(query => query == 2, () => throw new TimeoutException());
        await using var db = twins.Encrypted.Open(configure: options =>
            options.AddInterceptors(failing).ReplaceService<IExecutionStrategyFactory, Retrying.Factory>()
        );

        Assert.Equal(5, db.Set<Clerk>().OrderBy(c => c.Score).Take(5).ToList().Count);
        Assert.Equal(1, failing.Writes);
        Assert.Equal(0, await db.Set<Slip>().Where(s => s.Net > 99).ExecuteDeleteAsync());
    }

    [Fact]
    public void A_cached_scan_holds_on_to_no_context()
    {
        using var twins = Firm.Twins(Provider.Sqlite);
        var context = ScanOnce(twins.Encrypted);
        GC.Collect();

        Assert.False(context.IsAlive);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference ScanOnce(TestDatabase database)
        {
            using var db = database.Open();
            Assert.NotEmpty(
                db.Set<Clerk>().Where(c => c.Name.StartsWith('a')).OrderBy(c => c.Age).Select(c => new { c, Top = c.Slips.Max(s => s.Net) })
            );
            return new WeakReference(db);
        }
    }

    [SkippableTheory, Providers]
    public void Raw_sql_and_large_pages_are_scanned(Provider provider)
    {
        using var twins = Firm.Twins(provider);
        twins.Add(() =>
            Enumerable
                .Range(10, 1200)
                .Select(month => new Slip
                {
                    ClerkId = 1 + (month % 3),
                    Month = month,
                    Net = month % 97,
                })
        );
        var teams = provider == Provider.MariaDb ? "SELECT * FROM Team" : """SELECT * FROM "Team" """;

        twins.Agree(db =>
            db.Set<Team>().FromSqlRaw(teams).Where(t => t.Clerks.Any(c => c.Age > t.Id)).OrderBy(t => t.Title).ThenBy(t => t.Id)
        );
        twins.Agree(db => db.Set<Slip>().Where(s => s.Net > 5).OrderBy(s => s.Net).ThenBy(s => s.ClerkId).ThenBy(s => s.Month));
        twins.Agree(db => db.Set<Slip>().Where(s => s.Net < 50).ExecuteDelete());
    }

    [Fact]
    public void The_in_memory_provider_scans_too()
    {
        var options = TestOptions
            .New()
            .UseInMemoryDatabase(Guid.NewGuid().ToString())
            .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning))
            .UseEncryptedFields(Keyring.CreateInMemory());
        using var db = new MemoryContext(options.Options);
        db.AddRange(new Counted { Text = "b" }, new Counted { Text = "a" }, new Counted { Text = "" });
        db.SaveChanges();

        Assert.Equal(
            [2, 1],
            db.Set<Counted>().Where(row => row.Text.Length > 0).OrderBy(row => row.Text).AsEnumerable().Select(row => row.Id)
        );
    }

    public class Counted
    {
        public int Id { get; set; }

        [Encrypted(Scannable = true)]
        public string Text { get; set; }
    }

    private sealed class MemoryContext(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Counted>();
    }

    private sealed class Retrying(ExecutionStrategyDependencies dependencies) : ExecutionStrategy(dependencies, 1, TimeSpan.Zero)
    {
        protected override bool ShouldRetryOn(Exception exception) => exception is AggregateException;

        public sealed class Factory(ExecutionStrategyDependencies dependencies) : IExecutionStrategyFactory
        {
            public IExecutionStrategy Create() => new Retrying(dependencies);
        }
    }
}
