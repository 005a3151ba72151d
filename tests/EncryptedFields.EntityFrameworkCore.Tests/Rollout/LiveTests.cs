namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

// These tests keep both cores busy, and their keyrings reload several times a second.
[Collection(nameof(LiveTests))]
[CollectionDefinition(nameof(LiveTests), DisableParallelization = true)]
[Trait("Speed", "Slow")]
public class LiveTests
{
    [SkippableTheory, Providers]
    public async Task Rotating_under_traffic_loses_no_write_and_misses_no_search(Provider provider)
    {
        using var fleet = new Fleet();
        using var database = new TestDatabase(provider, Person.Model) { Keyring = fleet.AddServer() };
        Victim.Prepare(database);
        Keyring[] runners = [fleet.AddServer(), fleet.AddServer()];
        KeyId[] firstKeys = [database.Keyring.PrimaryKeyId, database.Keyring.PrimaryIndexKeyId.Value];
        await using var traffic = new Traffic(database, fleet);
        await using var db = database.Open();
        for (var round = 0; round < 2; round++)
        {
            var writes = traffic.Writes;
            Rotate();

            // MariaDB has no way for a trigger to halt its client.
            for (var kill = 0; kill < 2 && provider != Provider.MariaDb; kill++)
            {
                await KillARunner(database, fleet, Victim.BatchSize + 3 + (round * 5) + kill);
            }

            // The keys change again under the runners, which must then go round once more.
            var pages = 0;
            var options = new ReencryptionOptions
            {
                BatchSize = 30,
                Progress = new OnPage(() => Interlocked.Increment(ref pages) == 3, Rotate),
            };
            var reports = await Task.WhenAll(runners.Select(keyring => Run(database, keyring, options)));
            Assert.All(reports, report => Assert.True(report.IsComplete, report.ToString()));
            Assert.InRange(reports.Sum(report => report.RowsUpdated), Traffic.Rows / 2, long.MaxValue);
            traffic.AssertNoFault();
            Assert.True(traffic.Writes > writes, "Nothing was written meanwhile.");
        }

        foreach (var key in firstKeys)
        {
            await db.Database.RetireKeyAsync(key);
        }

        await traffic.DisposeAsync();
        traffic.AssertNoFault();
        Assert.Equal(traffic.Expected, db.Set<Person>().OrderBy(person => person.Id).AsEnumerable().Select(person => person.ToString()));
        var verified = await db.Database.VerifyEncryptionAsync();
        Assert.True(verified.IsComplete, verified.ToString());

        void Rotate()
        {
            database.Keyring.Rotate();
            database.Keyring.RotateIndexKey();
        }
    }

    [Fact]
    public void An_index_from_an_attribute_moves_to_the_blind_index_and_holds_across_keys()
    {
        using var database = Outdated(Provider.Sqlite, 1);
        Assert.Equal(["IX_Person_EmailIndex"], database.Execute("SELECT name FROM sqlite_schema WHERE type = 'index'"));
        database.Add(Person.At(2));
        var twin = Person.At(1);
        twin.Id = 3;
        Assert.Throws<DbUpdateException>(() => database.Add(twin));
    }

    [SkippableFact]
    public async Task Two_runners_share_the_rows_on_PostgreSql()
    {
        const int Rows = 600;
        using var database = Outdated(Provider.PostgreSql, Rows);

        // The pause keeps a page locked for long enough that the other runner meets it.
        database.Execute(
            """
            CREATE TABLE updates (id integer);
            CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS
                $$ BEGIN INSERT INTO updates VALUES (NEW."Id"); PERFORM pg_sleep(0.001); RETURN NEW; END $$;
            CREATE TRIGGER tally AFTER UPDATE ON "Person" FOR EACH ROW EXECUTE FUNCTION tally()
            """
        );
        using var bothStarted = new CountdownEvent(2);
        var reports = await Task.WhenAll(
            Enumerable
                .Range(0, 2)
                .Select(_ =>
                {
                    var pages = 0;
                    return Run(
                        database,
                        database.Keyring,
                        new()
                        {
                            BatchSize = 20,
                            Progress = new OnPage(
                                () => ++pages == 1,
                                () => Assert.True(bothStarted.Signal() || bothStarted.Wait(TimeSpan.FromMinutes(1)))
                            ),
                        }
                    );
                })
        );

        Assert.All(reports, report => Assert.True(report is { IsComplete: true, RowsUpdated: > 20 }, report.ToString()));
        Assert.Equal(Rows, reports.Sum(report => report.RowsUpdated));
        Assert.Equal(Enumerable.Range(1, Rows), database.Execute("SELECT id FROM updates ORDER BY id").Cast<int>());
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task A_row_that_the_app_has_locked_is_waited_for_and_blocks_nothing(Provider provider)
    {
        using var database = Outdated(provider, 50);
        await using var app = database.Open();
        app.Database.SetCommandTimeout(10);
        await using var transaction = await app.Database.BeginTransactionAsync();
        app.Find<Person>(25).Note = "held";
        await app.SaveChangesAsync();

        var (pages, cameBack) = (0, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        var run = Run(database, database.Keyring, new() { BatchSize = 10, Progress = new OnPage(() => ++pages == 7, cameBack.SetResult) });
        await Task.WhenAny(run, cameBack.Task).WaitAsync(TimeSpan.FromMinutes(1));
        Assert.False(run.IsCompleted);
        await using var watcher = database.Open();
        Assert.All((await watcher.Database.GetEncryptionStatusAsync()).Fields, field => Assert.Equal(1, field.Outdated));

        // A runner that waited with the rest of the page locked would deadlock with this.
        app.Find<Person>(24).Note = "beside";
        await app.SaveChangesAsync();
        await transaction.CommitAsync();

        Assert.True((await run).IsComplete);
        Assert.True((await watcher.Database.GetEncryptionStatusAsync()).IsUpToDate);
        Assert.Equal(("beside", "held"), (watcher.Find<Person>(24).Note, watcher.Find<Person>(25).Note));
    }

    private static async Task KillARunner(TestDatabase database, Fleet fleet, int updates)
    {
        List<object> Stored() => database.Execute("SELECT \"Note\" FROM \"Person\" WHERE \"Id\" % 2 = 1 ORDER BY \"Id\"");
        using var victim = new Victim(database, fleet);
        var before = Stored();
        var halted = await victim.KillAfter(updates);
        var after = Stored();

        // Earlier pages were kept, and the page in flight was undone.
        Assert.NotEqual(before, after);
        Assert.Equal(before[halted / 2], after[halted / 2]);
    }

    private static TestDatabase Outdated(Provider provider, int rows)
    {
        var database = new TestDatabase(provider, Person.Model);
        database.Add([.. Enumerable.Range(1, rows).Select(id => Person.At(id))]);
        database.Keyring.Rotate();
        database.Keyring.RotateIndexKey();
        return database;
    }

    private static Task<ReencryptionReport> Run(TestDatabase database, Keyring keyring, ReencryptionOptions options) =>
        Task.Run(async () =>
        {
            await using var db = database.Open(keyring: keyring);
            return await db.Database.ReencryptAsync(options);
        });

    private sealed class OnPage(Func<bool> when, Action then) : IProgress<ReencryptionProgress>
    {
        public void Report(ReencryptionProgress value)
        {
            if (when())
            {
                then();
            }
        }
    }
}
