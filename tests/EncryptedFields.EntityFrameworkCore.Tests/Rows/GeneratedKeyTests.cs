using System.Data.Common;
using System.Diagnostics;
using System.Transactions;
using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using EncryptedFields.EntityFrameworkCore.Tests.SqlServer;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

/// <summary>A row whose key the database generates is written in two steps, and no failure between them can be committed.</summary>
public class GeneratedKeyTests
{
    private static readonly string[] OneHire = [Staff.Describe(Staff.Hire(1))];

    /// <summary>Runs in a process of its own, which is killed between the steps.</summary>
    internal static async Task InsertAndHalt(Provider provider)
    {
        var options = TestDatabase.Use(provider, Console.ReadLine(), new());
        options.AddInterceptors(
            new BetweenSteps(() =>
            {
                Console.WriteLine("between");
                Console.ReadLine();
                Environment.Exit(1);
            })
        );
        await using var db = new TestContext(options.UseEncryptedFields(Keyring.CreateInMemory()).Options, Staff.Model);
        db.Add(Staff.Hire(1));
        await db.SaveChangesAsync();
    }

    [SkippableTheory, Providers, Trait("Speed", "Slow")]
    public async Task A_kill_between_the_steps_leaves_no_row(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model);
        var host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string[] arguments = [typeof(GeneratedKeyTests).Assembly.Location, nameof(GeneratedKeyTests), $"{provider}"];
        using var writer = Process.Start(
            new ProcessStartInfo(host, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true }
        );
        await writer.StandardInput.WriteLineAsync(database.ConnectionString);

        Assert.Equal("between", await writer.StandardOutput.ReadLineAsync());
        writer.Kill();
        await writer.WaitForExitAsync();

        Assert.Empty(Staff.Stored(database));
    }

    [SkippableTheory, Providers]
    public async Task A_failure_or_a_cancellation_is_undone_and_the_save_can_be_repeated(Provider provider)
    {
        foreach (var (inTransaction, cancels) in new[] { (false, false), (false, true), (true, false), (true, true) })
        {
            using var database = new TestDatabase(provider, Staff.Model);
            using var cancellation = new CancellationTokenSource();
            await using var db = Open(database, () =>
            {
                (cancels ? cancellation : throw new ArithmeticException()).Cancel();
                cancellation.Token.ThrowIfCancellationRequested();
            });
            await using var transaction = inTransaction ? await db.Database.BeginTransactionAsync() : null;
            var employee = db.Add(Staff.Hire(1)).Entity;

            Assert.IsType(
                cancels ? typeof(OperationCanceledException) : typeof(ArithmeticException),
                await Record.ExceptionAsync(() => db.SaveChangesAsync(cancellation.Token))
            );
            Assert.Equal((0, 0), (employee.Id, db.Set<Employee>().Count()));
            await db.SaveChangesAsync();
            transaction?.Commit();

            Assert.Equal(OneHire, Staff.Stored(database));
        }
    }

    [SkippableTheory, Providers]
    public void Without_savepoints_a_failure_dooms_the_transaction(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model);
        using var db = Open(database, () => throw new ArithmeticException());
        db.Database.AutoSavepointsEnabled = false;
        using var transaction = db.Database.BeginTransaction();
        db.Add(Staff.Hire(1));

        Assert.Throws<ArithmeticException>(() => db.SaveChanges());

        Assert.ThrowsAny<InvalidOperationException>(transaction.Commit);
        Assert.Empty(Staff.Stored(database));
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public void A_failure_dooms_a_transaction_scope(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model);

        Assert.Throws<TransactionAbortedException>(() =>
        {
            using var scope = new TransactionScope();
            using var db = Open(database, () => throw new ArithmeticException());
            db.Add(Staff.Hire(1));
            Assert.Throws<ArithmeticException>(() => db.SaveChanges());
            scope.Complete();
        });

        Assert.Empty(Staff.Stored(database));
    }

    [SkippableTheory, Providers]
    public async Task A_retry_and_a_rotation_seal_for_the_keys_that_are_committed(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model);
        var rotation = new Pause(() => Task.FromResult(database.Keyring.Rotate()));
        await using var db = database.Open(configure: options =>
        {
            var relational = RelationalOptionsExtension.Extract(options.Options).WithExecutionStrategyFactory(given => new Retrying(given));
            ((IDbContextOptionsBuilderInfrastructure)options).AddOrUpdateExtension(relational);
            options.AddInterceptors(rotation, new BetweenSteps(() => throw new ArithmeticException()));
        });
        db.Add(Staff.Hire(1));

        await db.SaveChangesAsync();

        Assert.Equal(OneHire, Staff.Stored(database));
    }

    [Fact]
    public void Never_a_transaction_is_refused_before_anything_is_written()
    {
        using var database = new TestDatabase(Provider.Sqlite, Staff.Model);
        using var db = database.Open();
        db.Database.AutoTransactionBehavior = AutoTransactionBehavior.Never;
        db.Add(Staff.Hire(1));

        Assert.Contains("Begin a transaction", Assert.Throws<EncryptionException>(() => db.SaveChanges()).Message);
        Assert.Empty(database.Sent);
    }

    [Fact]
    public void An_update_that_the_database_drops_fails_the_save_and_a_copied_marker_says_what_it_is()
    {
        using var database = new TestDatabase(Provider.Sqlite, Staff.Model);
        database.Execute("CREATE TABLE Log (Net); CREATE TRIGGER log AFTER INSERT ON Payslip BEGIN INSERT INTO Log VALUES (NEW.Net); END");
        database.Add(Staff.Hire(1));
        database.Execute("CREATE TRIGGER frozen BEFORE UPDATE ON Employee BEGIN SELECT RAISE(IGNORE); END");

        Assert.Contains("missed a row", Assert.Throws<DbUpdateException>(() => database.Add(Staff.Hire(2))).Message);
        Assert.Equal(OneHire, Staff.Stored(database));
        database.Execute("UPDATE Payslip SET Net = (SELECT Net FROM Log)");
        Assert.Contains("is the marker", Assert.Throws<DecryptionException>(() => Staff.Stored(database)).Message);
    }

    [SkippableTheory, Providers]
    public void A_row_version_is_that_of_the_finished_row(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model + Versioned);
        database.Execute(
            provider switch
            {
                Provider.Sqlite =>
                    "CREATE TRIGGER v AFTER UPDATE OF Salary ON Employee BEGIN UPDATE Employee SET Version = Version + 1 WHERE Id = NEW.Id; END",
                Provider.MariaDb => "CREATE TRIGGER v BEFORE UPDATE ON Employee FOR EACH ROW SET NEW.Version = OLD.Version + 1",
                _ =>
                    "CREATE FUNCTION v() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.\"Version\" = OLD.\"Version\" + 1; RETURN NEW; END $$;"
                        + "CREATE TRIGGER v BEFORE UPDATE ON \"Employee\" FOR EACH ROW EXECUTE FUNCTION v()",
            }
        );
        using var db = database.Open();
        Employee[] hired = [Staff.Hire(1), Staff.Hire(2)];
        db.AddRange(hired);
        db.SaveChanges();

        Assert.All(hired, row => Assert.Equal(2, db.Entry(row).Property<int>("Version").CurrentValue));
        hired[0].Ssn = "secret new";
        Assert.Equal(1, db.SaveChanges());

        static void Versioned(ModelBuilder model) =>
            model.Entity<Employee>().Property<int>("Version").HasDefaultValue(1).ValueGeneratedOnAddOrUpdate().IsConcurrencyToken();
    }

    [Fact]
    public void The_second_step_parses_for_SQL_Server()
    {
        using var server = new StandInServer();
        server.Running = sql =>
            TransactSql.Parse(sql).Count > 0 && sql.Contains("INSERT") ? "SELECT 7, 0x01"
            : sql.Contains("@@ROWCOUNT") ? "SELECT 1"
            : "";
        using var db = server.Open(model =>
        {
            model.Entity<ReadinessTests.Note>().Property(note => note.Text).IsEncrypted(new() { BindTo = "Id" });
            model.Entity<ReadinessTests.Note>().Property<int>("Version").ValueGeneratedOnAddOrUpdate();
        });
        db.Add(new ReadinessTests.Note { Text = "secret" });

        db.SaveChanges();

        Assert.StartsWith("UPDATE [Note] SET [Text] = CASE [Id] WHEN @p0 THEN @p1 ELSE [Text] END", server.Sent[^2]);
        Assert.StartsWith("SELECT [Id], [Version], CASE", server.Sent[^1]);
    }

    private static TestContext Open(TestDatabase database, Action once) =>
        database.Open(configure: options => options.AddInterceptors(new BetweenSteps(once)));

    private sealed class Retrying(ExecutionStrategyDependencies dependencies) : ExecutionStrategy(dependencies, 2, TimeSpan.Zero)
    {
        protected override bool ShouldRetryOn(Exception exception) => exception is ArithmeticException;
    }

    private sealed class BetweenSteps(Action once) : DbCommandInterceptor
    {
        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            if (result.CommandText.StartsWith("UPDATE", StringComparison.Ordinal))
            {
                Interlocked.Exchange(ref once, null)?.Invoke();
            }

            return result;
        }
    }
}
