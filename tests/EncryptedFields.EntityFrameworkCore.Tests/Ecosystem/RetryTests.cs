using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

public class RetryTests
{
    [SkippableTheory]
    [InlineData("INSERT INTO", false)]
    [InlineData("INSERT INTO", true)]
    [InlineData("UPDATE ", false)]
    [InlineData("UPDATE ", true)]
    [InlineData("LIMIT 2", false)]
    [InlineData("LIMIT 2", true)]
    [InlineData("SELECT MIN(", false)]
    [InlineData("SELECT MIN(", true)]
    [InlineData("GROUP BY", false)]
    [InlineData("GROUP BY", true)]
    public async Task ALostConnectionIsRetried(string failing, bool async)
    {
        using var database = new TestDatabase(Provider.PostgreSql, Clinic.Model);
        var failure = new LoseConnectionOnce(failing);
        using var db = database.Open(configure: options =>
            options
                .AddInterceptors(failure)
                .UseNpgsql(database.ConnectionString, npgsql => npgsql.EnableRetryOnFailure(3, TimeSpan.FromMilliseconds(1), null))
        );

        var patient = new Patient();
        db.Add(patient);
        foreach (var tag in new[] { "a", "b" })
        {
            Clinic.Fill(patient, tag);
            Assert.Equal(1, async ? await db.SaveChangesAsync() : db.SaveChanges());
            var query = Clinic.Find(db, tag).AsNoTracking();
            Clinic.AssertHolds(async ? await query.SingleAsync() : query.Single(), tag);
        }

        Assert.Equal(1, failure.Failures);
        Assert.Equal(1L, database.Execute("SELECT COUNT(*) FROM \"Patient\"")[0]);
        Assert.DoesNotContain(Clinic.Secret, database.Dump("Patient"));
    }

    /// <summary>Makes the first matching command end its own session, as a server that restarts would.</summary>
    private sealed class LoseConnectionOnce(string failing) : DbCommandInterceptor
    {
        private bool _isDone;

        public int Failures { get; private set; }

        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            if (!_isDone && result.CommandText.Contains(failing, StringComparison.Ordinal))
            {
                _isDone = true;
                result.CommandText =
                    "DO 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(5); END'; " + result.CommandText;
            }

            return result;
        }

        public override void CommandFailed(DbCommand command, CommandErrorEventData eventData) => Failures++;

        public override Task CommandFailedAsync(
            DbCommand command,
            CommandErrorEventData eventData,
            CancellationToken cancellationToken = default
        )
        {
            Failures++;
            return Task.CompletedTask;
        }
    }
}
