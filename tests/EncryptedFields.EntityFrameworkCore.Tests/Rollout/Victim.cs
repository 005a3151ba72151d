using System.Diagnostics;
using System.Globalization;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>A runner in a process of its own. A trigger halts it between an update and its commit, where it is killed.</summary>
public sealed class Victim : IDisposable
{
    public const int BatchSize = 20;

    private readonly Process _process;

    public Victim(TestDatabase database, Fleet fleet)
    {
        _process = Process.Start(
            new ProcessStartInfo(
                Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
                [typeof(Victim).Assembly.Location, $"{database.Provider}", fleet.Path]
            )
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        _process.StandardInput.WriteLine(database.ConnectionString);
        _process.StandardInput.WriteLine(Convert.ToHexString(fleet.Secret));
    }

    public static void Prepare(TestDatabase database)
    {
        if (database.Provider == Provider.PostgreSql)
        {
            database.Execute(
                """
                CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE '%', NEW."Id"; RETURN NEW; END $$;
                CREATE TRIGGER tell AFTER UPDATE ON "Person" FOR EACH ROW EXECUTE FUNCTION tell()
                """
            );
        }
    }

    public static async Task Run(string[] args)
    {
        var (connectionString, updates, haltAfter) = (Console.ReadLine(), 0, 0);
        using var keyring = Fleet.Open(args[1], Convert.FromHexString(Console.ReadLine()));
        var options = TestOptions.New().UseEncryptedFields(keyring);
        await using var db = new TestContext(
            (args[0] == nameof(Provider.Sqlite) ? options.UseSqlite(connectionString) : options.UseNpgsql(connectionString)).Options,
            Person.Model
        );
        await db.Database.OpenConnectionAsync();
        if (db.Database.GetDbConnection() is SqliteConnection sqlite)
        {
            sqlite.CreateFunction("tell", (int id) => Updated(id));
            await db.Database.ExecuteSqlRawAsync("CREATE TEMP TRIGGER tell AFTER UPDATE ON Person BEGIN SELECT tell(NEW.Id); END");
        }
        else
        {
            ((NpgsqlConnection)db.Database.GetDbConnection()).Notice += (_, told) =>
                Updated(int.Parse(told.Notice.MessageText, CultureInfo.InvariantCulture));
        }

        _ = db.Model;
        if (int.TryParse(Console.ReadLine(), out haltAfter))
        {
            Console.Error.WriteLine(await db.Database.ReencryptAsync(new() { BatchSize = BatchSize }));
        }

        int Updated(int id)
        {
            if (++updates > haltAfter && Traffic.IsNeverWritten(id))
            {
                Console.WriteLine(id);

                // Input ends only if the tests have died.
                Console.ReadLine();
                Environment.Exit(1);
            }

            return id;
        }
    }

    /// <summary>Lets it update so many rows, kills it, and gives a row that it had updated and not committed.</summary>
    public async Task<int> KillAfter(int updates)
    {
        await _process.StandardInput.WriteLineAsync($"{updates}");
        var line = await _process.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2))
            ?? throw new InvalidOperationException("The runner ended by itself: " + await _process.StandardError.ReadToEndAsync());
        _process.Kill();
        await _process.WaitForExitAsync();
        Assert.Equal(OperatingSystem.IsWindows() ? -1 : 128 + 9, _process.ExitCode);
        return int.Parse(line, CultureInfo.InvariantCulture);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }
}
