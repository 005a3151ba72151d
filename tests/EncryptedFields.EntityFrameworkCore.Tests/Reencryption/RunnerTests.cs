using Microsoft.EntityFrameworkCore.Diagnostics;
using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class RunnerTests
{
    [SkippableTheory, Providers]
    public async Task A_rotation_ends_with_the_old_key_retired(Provider provider)
    {
        using var database = Rotation.Notes(provider, 5);
        await using var db = database.Open();
        var keyring = database.Keyring;

        var old = keyring.PrimaryKeyId;
        keyring.Rotate();
        Assert.Contains(
            "5 of Note.Text in Note",
            (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(old))).Message
        );
        var report = await db.Database.ReencryptAsync();
        if (report.IsComplete)
        {
            Console.WriteLine(await db.Database.RetireKeyAsync(old));
        }

        Assert.Equal(KeyState.Retired, keyring.Keys.Single(key => key.Id == old).State);
        Assert.Matches("one database.*Backups, files", (await db.Database.RetireKeyAsync(old)).Notice);
        await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(keyring.PrimaryKeyId));
        var index = keyring.PrimaryIndexKeyId!.Value;
        keyring.RotateIndexKey();
        await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(index));
    }

    [SkippableTheory, Providers]
    public async Task Status_counts_by_key_with_plaintext_and_missing_indexes(Provider provider)
    {
        using var database = Rotation.Notes(provider, 4, new() { Searchable = true, AllowPlaintext = true });
        var (old, index) = (database.Keyring.PrimaryKeyId, database.Keyring.PrimaryIndexKeyId!.Value);
        var fresh = database.Keyring.Rotate();
        database.Add(new Note { Id = 5, Text = "new" }, new Note { Id = 6 });
        database.Execute("""UPDATE "Note" SET "TextIndex" = NULL WHERE "Id" <= 2""");
        database.Execute("""UPDATE "Note" SET "Text" = 'ef1:plain' WHERE "Id" = 1""");
        await using var db = database.Open();

        var status = Assert.Single((await db.Database.GetEncryptionStatusAsync()).Fields);

        Assert.Equal(("Note.Text", 5, 1, 2, 4), (status.Field, status.Values, status.Plaintext, status.MissingIndexes, status.Outdated));
        Assert.Equal(new Dictionary<KeyId, long> { [old] = 3, [fresh] = 1 }, status.ValuesByKey);
        Assert.Equal(new Dictionary<KeyId, long> { [index] = 3 }, status.IndexesByKey);
        Assert.Equal(4, (await database.Reencrypt()).RowsUpdated);
        Assert.Equal(1, db.Set<Note>().Single(note => note.Text == "ef1:plain").Id);
    }

    [SkippableTheory, Providers]
    public async Task What_cannot_be_read_is_reported_and_left(Provider provider)
    {
        using var database = Rotation.Notes(provider, 5, new() { Searchable = true, AllowPlaintext = true });
        var foreign = new EncryptedField<string>("Note.Text").Encrypt(Keyring.CreateInMemory(), "secret");
        database.Execute($"""UPDATE "Note" SET "Text" = '{foreign}' WHERE "Id" = 2""");
        database.Execute("""UPDATE "Note" SET "Text" = SUBSTRING("Text", 1, 60) WHERE "Id" = 4""");
        List<object> Bad() => database.Execute("""SELECT "Text" FROM "Note" WHERE "Id" IN (2, 4) ORDER BY "Id" """);
        var before = Bad();
        database.RotateBoth();

        var report = await database.Reencrypt(new() { BatchSize = 2 });

        Assert.Equal((false, 3), (report.IsComplete, report.RowsUpdated));
        Assert.Equal(
            [("Note", "Id=2", "Note.Text", DecryptionFailure.UnknownKey), ("Note", "Id=4", "Note.Text", DecryptionFailure.Damaged)],
            report.Failures.Select(failure => (failure.Table, failure.Key, failure.Field, failure.Reason!.Value))
        );
        Assert.Equal(before, Bad());
        Assert.DoesNotContain("secret", string.Concat(report.Failures));
    }

    [SkippableTheory, Providers]
    public async Task Verifying_finds_a_wrong_index_and_the_option_mends_it(Provider provider)
    {
        using var database = Rotation.Notes(provider, 4);
        var first = database.Execute("""SELECT "TextIndex" FROM "Note" WHERE "Id" = 1""")[0];
        database.Execute($"""UPDATE "Note" SET "TextIndex" = '{first}' WHERE "Id" = 2""");
        database.Execute("""UPDATE "Note" SET "Text" = NULL WHERE "Id" = 3""");
        await using var db = database.Open();
        var before = database.Dump("Note");

        var report = await db.Database.VerifyEncryptionAsync();

        Assert.Equal(
            [("Id=2", ReencryptionFailureKind.WrongIndex), ("Id=3", ReencryptionFailureKind.WrongIndex)],
            report.Failures.Select(failure => (failure.Key, failure.Kind))
        );
        Assert.Equal(before, database.Dump("Note"));
        Assert.Equal(2, (await database.Reencrypt(new() { Verify = true })).RowsUpdated);
        database.RotateBoth();
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
    }

    [SkippableTheory, Providers]
    public async Task A_dry_run_counts_and_a_cancelled_run_can_be_repeated(Provider provider)
    {
        using var database = Rotation.Notes(provider, 7);
        database.RotateBoth();
        var before = database.Dump("Note");
        var dry = await database.Reencrypt(
            new()
            {
                DryRun = true,
                BatchSize = 3,
                MaxRowsPerSecond = 1000,
            }
        );
        Assert.Equal((7, 0, false, before), (dry.RowsToUpdate, dry.RowsUpdated, dry.IsComplete, database.Dump("Note")));

        using var stop = new CancellationTokenSource();
        var seen = new List<ReencryptionProgress>();
        await using var db = database.Open();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            db.Database.ReencryptAsync(
                new()
                {
                    BatchSize = 3,
                    Progress = new Told(progress =>
                    {
                        seen.Add(progress);
                        stop.Cancel();
                    }),
                },
                stop.Token
            )
        );

        Assert.Equal(
            [("Note", 3L, 3L, 7L)],
            seen.Select(progress => (progress.Table, progress.RowsRead, progress.RowsUpdated, progress.TotalRows))
        );
        Assert.Equal(4, (await db.Database.ReencryptAsync()).RowsUpdated);
        before = database.Dump("Note");
        Assert.Equal((true, before), ((await db.Database.ReencryptAsync()).IsComplete, database.Dump("Note")));
    }

    [SkippableTheory, Providers]
    public async Task A_write_between_reading_and_swapping_wins(Provider provider)
    {
        using var database = Rotation.Notes(
            provider,
            1,
            new()
            {
                Searchable = true,
                AllowPlaintext = true,
                Normalizer = typeof(Hook),
            }
        );
        database.Execute("""UPDATE "Note" SET "Text" = 'mcdonald', "TextIndex" = NULL""");

        // The normalizer runs after the row is read. The new text differs only in case, which MariaDB's collation ignores.
        Hook.Once.Value = new([() => database.Execute("""UPDATE "Note" SET "Text" = 'McDonald'""")]);
        Assert.True((await database.Reencrypt()).IsComplete);

        Assert.Equal("McDonald", database.Read(db => db.Set<Note>().Single(note => note.Text == "McDonald").Text));
        Assert.DoesNotContain("McDonald", database.Dump("Note"));
    }

    [SkippableTheory, Providers]
    public async Task Steady_inserts_into_a_page_do_not_keep_its_last_row_waiting(Provider provider)
    {
        using var database = Rotation.Notes(provider, 1, new() { Searchable = true, Normalizer = typeof(Hook) });
        database.RotateBoth();
        var id = 0;
        void Insert() => database.Execute($"""INSERT INTO "Note" ("Id") VALUES ({--id})""");

        // One insert between reading and locking, at each try.
        var inserts = Hook.Once.Value = new([Insert]);
        var report = await database.Reencrypt(new() { Progress = new Told(_ => inserts.Enqueue(Insert)) });

        Assert.Equal((true, 1), (report.IsComplete, report.RowsUpdated));
    }

    [Fact]
    public async Task A_rotation_during_the_run_is_followed()
    {
        using var database = Rotation.Notes(Provider.Sqlite, 4);
        database.Keyring.Rotate();
        await using var db = database.Open();

        var report = await db.Database.ReencryptAsync(
            new()
            {
                BatchSize = 2,
                Progress = new Told(progress => _ = database.Keyring.Keys.Count == 3 ? database.Keyring.Rotate() : default),
            }
        );

        Assert.True(report.IsComplete && (await db.Database.GetEncryptionStatusAsync()).IsUpToDate);
    }

    [SkippableTheory, Providers]
    public async Task Filters_tokens_and_interceptors_play_no_part(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            Clinic.Model(model);
            model
                .Entity<Patient>()
                .HasQueryFilter(patient => patient.Ward == "shown")
                .Property(patient => patient.Ward)
                .IsConcurrencyToken();
        });
        database.Add(
            new Patient
            {
                Ward = "hidden",
                Notes = "secret",
                Doctor = new(),
            }
        );
        database.RotateBoth();
        database.Sent.Clear();
        await using var db = database.Open(configure: options => options.AddInterceptors(new NoSaving()));

        Assert.Equal(1, (await db.Database.ReencryptAsync(new() { EntityTypes = [typeof(Patient)] })).RowsUpdated);

        Assert.Empty(database.Sent);
        Assert.Equal(["hidden"], database.Execute("""SELECT "Ward" FROM "Patient" """));
        Assert.Equal(
            ["Doctor"],
            (await db.Database.GetEncryptionStatusAsync())
                .Fields.Where(status => status.Outdated > 0)
                .Select(status => status.Table)
                .Distinct()
        );
        await Assert.ThrowsAsync<FieldConfigurationException>(() => db.Database.ReencryptAsync(new() { EntityTypes = [typeof(string)] }));
        await using var transaction = await db.Database.BeginTransactionAsync();
        await Assert.ThrowsAsync<FieldConfigurationException>(() => db.Database.ReencryptAsync());
    }

    [SkippableTheory, Providers]
    public async Task A_missing_table_does_not_stop_the_others(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        database.Execute("""DROP TABLE "Visit" """);
        database.RotateBoth();

        var report = await database.Reencrypt();

        Assert.Equal((3, "Visit"), (report.RowsUpdated, Assert.Single(report.Failures).Table));
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task A_column_that_is_too_narrow_cuts_nothing(Provider provider)
    {
        using var database = Rotation.Notes(provider, 3, new() { AllowPlaintext = true });
        database.Execute($"""UPDATE "Note" SET "Text" = '{new string('s', 70)}' WHERE "Id" = 2""");
        database.Execute(
            provider == Provider.MariaDb
                ? """ALTER TABLE "Note" MODIFY "Text" varchar(80)"""
                : """ALTER TABLE "Note" ALTER "Text" TYPE varchar(80)"""
        );
        database.Keyring.Rotate();

        var report = await database.Reencrypt();

        Assert.Equal(
            (2, "Id=2", ReencryptionFailureKind.Refused),
            (report.RowsUpdated, Assert.Single(report.Failures).Key, report.Failures[0].Kind)
        );
        Assert.Equal(70, database.Read(db => db.Find<Note>(2)!.Text!.Length));
    }

    [SkippableFact]
    public async Task Rows_that_a_policy_hides_keep_the_run_incomplete_and_the_key_in_use()
    {
        using var database = Rotation.Notes(Provider.PostgreSql, 2);
        database.Execute(
            """ALTER TABLE "Note" ENABLE ROW LEVEL SECURITY; CREATE POLICY one ON "Note" USING ("Id" = 1); GRANT ALL ON "Note" TO pg_monitor"""
        );
        var old = database.Keyring.PrimaryKeyId;
        database.Keyring.Rotate();
        await using var db = database.Open();
        await db.Database.OpenConnectionAsync();
        await db.Database.ExecuteSqlRawAsync("SET ROLE pg_monitor");

        var report = await db.Database.ReencryptAsync();

        Assert.Equal((1, false), (report.RowsUpdated, report.IsComplete));
        Assert.Contains("Row-level security", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(old))).Message);
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task A_page_that_loses_a_deadlock_is_tried_again(Provider provider)
    {
        using var database = Rotation.Notes(provider, 3);
        database.Execute("CREATE SEQUENCE tries");
        database.Execute(
            provider == Provider.PostgreSql
                ? """
                CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql
                AS $$ BEGIN IF nextval('tries') < 3 THEN RAISE deadlock_detected; END IF; RETURN NEW; END $$;
                CREATE TRIGGER lose BEFORE UPDATE ON "Note" FOR EACH ROW EXECUTE FUNCTION lose()
                """
                : """
                CREATE TRIGGER lose BEFORE UPDATE ON "Note" FOR EACH ROW
                IF NEXTVAL(tries) < 3 THEN SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213; END IF
                """
        );
        database.Keyring.Rotate();

        var report = await database.Reencrypt();

        Assert.Equal((true, 3), (report.IsComplete, report.RowsUpdated));
    }

    [SkippableFact]
    public async Task A_value_that_is_not_committed_does_not_hide_the_stored_one()
    {
        using var database = Rotation.Notes(Provider.MariaDb, 1);
        database.Keyring.Rotate();
        await using var writer = database.Open();
        await using var transaction = await writer.Database.BeginTransactionAsync();
        await writer.Set<ReadinessTests.Note>().ExecuteUpdateAsync(set => set.SetProperty(note => note.Text, "undone"));
        await using var db = database.Open();
        await db.Database.OpenConnectionAsync();
        await db.Database.ExecuteSqlRawAsync("SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED");

        var report = await db.Database.ReencryptAsync(new() { DryRun = true });

        Assert.Equal(1, report.RowsToUpdate);
    }

    public sealed class Hook : INormalizer
    {
        public static readonly AsyncLocal<Queue<Action>> Once = new();

        public string Normalize(string value)
        {
            if (Once.Value?.TryDequeue(out var action) == true)
            {
                action();
            }

            return value;
        }
    }

    private sealed class Told(Action<ReencryptionProgress> tell) : IProgress<ReencryptionProgress>
    {
        public void Report(ReencryptionProgress value) => tell(value);
    }

    private sealed class NoSaving : SaveChangesInterceptor
    {
        public override ValueTask<InterceptionResult<int>> SavingChangesAsync(
            DbContextEventData eventData,
            InterceptionResult<int> result,
            CancellationToken cancellationToken = default
        ) => throw new InvalidOperationException();
    }
}
