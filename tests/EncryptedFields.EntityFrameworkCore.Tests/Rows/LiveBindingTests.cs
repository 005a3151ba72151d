using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

/// <summary>Adds <c>BindTo</c> to a live identity table, one deployment at a time.</summary>
public class LiveBindingTests
{
    private static readonly string Frozen = Path.Join(AppContext.BaseDirectory, "Frozen", "Unbound");
    private static readonly EncryptedFieldOptions Bound = new() { Searchable = true, BindTo = "Id" };

    // The tables, rows and keyring in the frozen folder were written by the first release.
    [SkippableTheory, Providers]
    public async Task Each_step_reads_what_its_neighbours_write(Provider provider)
    {
        using var folder = new Rollout.Fleet();
        File.Copy(Path.Join(Frozen, "keyring.json"), folder.Path, overwrite: true);
        using var keyring = Rollout.Fleet.Open(folder.Path, [.. Enumerable.Range(1, 32).Select(value => (byte)value)]);
        using var database = new TestDatabase(provider) { Keyring = keyring };
        database.Execute(File.ReadAllText(Path.Join(Frozen, $"{provider}.sql")));
        EncryptedFieldOptions[] steps =
        [
            new() { Searchable = true },
            Bound with
            {
                AllowUnbound = true,
                WriteUnbound = true,
            },
            Bound with
            {
                AllowUnbound = true,
            },
            Bound,
        ];
        List<string> expected = ["secret 1", "secret 2", "secret 3"];

        foreach (var (older, newer) in steps.Zip(steps.Skip(1)))
        {
            if (newer == Bound)
            {
                Assert.True((await database.Reencrypt(model: ReadinessTests.Model(older))).IsComplete);
            }

            foreach (var (writer, reader) in new[] { (older, newer), (newer, older) })
            {
                await using TestContext writing = database.Open(ReadinessTests.Model(writer)),
                    reading = database.Open(ReadinessTests.Model(reader));
                expected.Add(writing.Add(new Note { Text = $"secret {expected.Count + 1}" }).Entity.Text);
                expected[0] = writing.Find<Note>(1).Text += "!";
                await writing.SaveChangesAsync();

                Assert.Equal(expected, reading.Set<Note>().OrderBy(note => note.Id).Select(note => note.Text));
                Assert.Equal(1, reading.Set<Note>().Single(note => note.Text == expected[0]).Id);
            }
        }

        Assert.All(database.Execute("SELECT \"Text\" FROM \"Note\""), stored => Assert.True(IsBound(stored)));
    }

    [SkippableTheory, Providers]
    public async Task Plaintext_can_be_adopted_bound_and_unbound_again(Provider provider)
    {
        using var database = new TestDatabase(provider, ReadinessTests.Model(null));
        database.Add(new Note { Text = "a" });
        var adopting = Bound with { AllowPlaintext = true };

        foreach (
            var options in new[]
            {
                adopting with
                {
                    WritePlaintext = true,
                },
                adopting,
                Bound with
                {
                    AllowUnbound = true,
                    WriteUnbound = true,
                },
            }
        )
        {
            await using var db = database.Open(ReadinessTests.Model(options));
            db.Add(new Note { Text = "a" });
            await db.SaveChangesAsync();
            Assert.All(db.Set<Note>().Select(note => note.Text), text => Assert.Equal("a", text));
            Assert.True((await db.Database.ReencryptAsync()).IsComplete);
            Assert.All(database.Execute("SELECT \"Text\" FROM \"Note\""), stored => Assert.Equal(options == adopting, IsBound(stored)));
        }

        await using var unbound = database.Open(ReadinessTests.Model(new() { Searchable = true }));
        Assert.Equal(4, unbound.Set<Note>().Where(note => note.Text == "a").ToList().Count);
    }

    private static bool IsBound(object stored) => ValueHeader.TryReadStored(stored, out var header) && header.IsBound;
}
