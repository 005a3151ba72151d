using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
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

    private sealed class RotateBeforeSearch(TestDatabase database) : DbCommandInterceptor
    {
        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            if (eventData.CommandSource == CommandSource.LinqQuery)
            {
                database.Keyring.RotateIndexKey();
                database.Reencrypt().GetAwaiter().GetResult();
            }

            return result;
        }
    }
}
