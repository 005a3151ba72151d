using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Time.Testing;
using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>A search that pauses for a whole rotation fails, and never quietly finds nothing.</summary>
public class LateSearchTests
{
    [Fact]
    public async Task A_search_that_is_sent_after_its_rows_have_moved_says_so()
    {
        using var database = Rotation.Notes(Provider.Sqlite, 1);
        await using var db = database.Open(configure: options => options.AddInterceptors(new RotateBeforeSearch(database)));
        var search = db.Set<Note>().Where(note => note.Text == "secret 1");
        Func<Task>[] runs =
        [
            () => Task.FromResult(search.Count()),
            () => Task.FromResult(search.ToList()),
            () => search.CountAsync(),
            () => search.ToListAsync(),
        ];

        foreach (var run in runs)
        {
            Assert.Contains("Run it again", (await Assert.ThrowsAsync<EncryptedQueryException>(run)).Message);
        }
    }

    [SkippableTheory, Providers]
    public async Task So_does_a_scan_by_buckets(Provider provider)
    {
        using var fleet = new Fleet();
        using var database = new TestDatabase(provider, ReadinessTests.Model(new() { Scannable = true, BucketSize = 2 }));
        database.Keyring = fleet.AddServer();
        database.Add(new Note { Id = 1, Text = "secret 1" });
        static Task<List<Note>> Search(DbContext db) => db.Set<Note>().Where(note => note.Text.StartsWith("sec")).ToListAsync();
        await using var prompt = database.Open();
        await using var late = database.Open(configure: options => options.AddInterceptors(new RotateBeforeSearch(database)));

        Assert.Single(await Search(prompt));
        Assert.Contains("Run it again", (await Assert.ThrowsAsync<EncryptedQueryException>(() => Search(late))).Message);
        Assert.Single(await Search(prompt));
    }

    [Fact]
    public async Task So_does_one_whose_keyring_cannot_be_loaded_and_a_prompt_one_goes_on()
    {
        using var fleet = new Fleet();
        using var database = new TestDatabase(Provider.Sqlite, ReadinessTests.Model(new() { Searchable = true }));
        database.Keyring = fleet.AddServer();
        database.Add(new Note { Id = 1, Text = "secret 1" });
        var (copy, time) = (fleet.Path + ".copy", new FakeTimeProvider());
        File.Copy(fleet.Path, copy);
        var interval = TimeSpan.FromSeconds(1);
        using var cutOff = Keyring.Open(copy, KeyProtector.Key(fleet.Secret), new() { ReloadInterval = interval, TimeProvider = time });
        File.Delete(copy);
        time.Advance(interval * 3);

        await using var prompt = database.Open(keyring: cutOff);
        Assert.Equal(1, await prompt.Set<Note>().CountAsync(note => note.Text == "secret 1"));

        var pause = new RotateBeforeSearch(database, afterwards: () => time.Advance(interval * 3));
        await using var late = database.Open(keyring: cutOff, configure: options => options.AddInterceptors(pause));
        var error = await Assert.ThrowsAsync<KeyringException>(() => late.Set<Note>().CountAsync(note => note.Text == "secret 1"));
        Assert.Contains("run it again", error.Message);
    }

    private sealed class RotateBeforeSearch(TestDatabase database, Action afterwards = null) : DbCommandInterceptor
    {
        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            if (eventData.CommandSource == CommandSource.LinqQuery)
            {
                database.Keyring.RotateIndexKey();
                database.Reencrypt().GetAwaiter().GetResult();
                afterwards?.Invoke();
            }

            return result;
        }
    }
}
