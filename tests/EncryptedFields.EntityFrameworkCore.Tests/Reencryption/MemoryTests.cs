using System.Diagnostics;
using System.Globalization;
using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Values that can be saved and read under a limit on the heap can be rewritten under it. Each case is a process.</summary>
public class MemoryTests
{
    public const string Command = "memory";
    private const int MiB = 1024 * 1024;

    [Theory, Trait("Speed", "Slow")]
    [InlineData(320, 2, 16, "plain", "plain")]
    [InlineData(256, 16, 16, "compressed", "compressed")]
    [InlineData(256, 12, 8, "compressed", "plain")]
    public async Task Large_values_are_rewritten_within_the_limit(int heapMiB, int rows, int valueMiB, string before, string after)
    {
        var start = new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [typeof(MemoryTests).Assembly.Location, Command, "Sqlite", $"{rows}", $"{valueMiB}", before, after]
        )
        {
            RedirectStandardError = true,
            Environment = { ["DOTNET_GCHeapHardLimit"] = $"{heapMiB * MiB:X}", ["DOTNET_GCgen0size"] = "400000" },
        };
        using var process = Process.Start(start);
        var errors = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, errors);
    }

    internal static async Task Run(string[] args)
    {
        var (rows, size) = (int.Parse(args[2], CultureInfo.InvariantCulture), int.Parse(args[3], CultureInfo.InvariantCulture) * MiB);
        var models = Array.ConvertAll(args[4..], form => ReadinessTests.Model(new() { Compress = form == "compressed" }));
        using var database = new TestDatabase(Enum.Parse<Provider>(args[1]), models[0]);
        TestContext Open(Action<ModelBuilder> model) => new(Unrecorded(database).UseEncryptedFields(database.Keyring).Options, model);
        void Save(int id)
        {
            using var db = Open(models[0]);
            db.Add(new Note { Id = id, Text = new string('a', size) });
            db.SaveChanges();
        }

        Enumerable.Range(1, rows).ToList().ForEach(Save);
        database.Keyring.Rotate();
        await using var db = Open(models[1]);
        var report = await db.Database.ReencryptAsync();
        Assert.Equal((true, rows), (report.IsComplete, report.RowsUpdated));
        Assert.Equal(size, db.Set<Note>().Single(note => note.Id == rows).Text.AsSpan().Count('a'));
    }

    // The usual options keep a copy of all that is sent.
    private static DbContextOptionsBuilder Unrecorded(TestDatabase database)
    {
        var options = TestOptions
            .New()
            .ReplaceService<Microsoft.EntityFrameworkCore.Infrastructure.IModelCacheKeyFactory, TestContext.CacheKeys>();
        return database.Provider == Provider.Sqlite
            ? options.UseSqlite(database.ConnectionString)
            : options.UseNpgsql(database.ConnectionString);
    }
}
