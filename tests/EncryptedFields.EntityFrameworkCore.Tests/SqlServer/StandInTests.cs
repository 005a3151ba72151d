using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests.SqlServer;

/// <summary>The keyring table and re-encryption, against <see cref="StandInServer"/>.</summary>
public sealed class StandInTests : IDisposable
{
    private static readonly KeyProtector Protector = KeyProtector.Key(new string('7', 64));
    private static readonly Action<ModelBuilder> Notes = ReadinessTests.Model(new() { Searchable = true, AllowPlaintext = true });

    private readonly StandInServer _server = new(Notes);
    private readonly KeyId _old;

    public StandInTests()
    {
        using var db = _server.OpenDirectly();
        db.AddRange(Enumerable.Range(1, 3).Select(id => new Note { Id = id, Text = $"secret {id}" }));
        db.SaveChanges();
        _server.Execute("INSERT INTO sys.tables VALUES ('Note', 0); INSERT INTO sys.partitions VALUES ('Note', 1, 3), ('Note', 2, 3)");
        _old = _server.Keyring.PrimaryKeyId;
        _server.Keyring.Rotate();
    }

    public void Dispose() => _server.Dispose();

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void A_keyring_table_does_not_go_by_the_drivers_count(int recordsAffected)
    {
        _server.RecordsAffected = recordsAffected;
        var store = KeyringTable.Store(_server.Connect);
        Assert.Null(store.Load());
        using var keys = Keyring.Create(store, Protector);
        var before = store.Load();

        var added = keys.Rotate();

        Assert.False(store.TrySave(before, [1]));
        Assert.False(store.TrySave(null, [1]));
        using var reopened = Keyring.Open(store, Protector);
        Assert.Equal((3, added), (reopened.Keys.Count, reopened.PrimaryKeyId));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public async Task A_run_does_not_go_by_the_drivers_count(int recordsAffected)
    {
        _server.RecordsAffected = recordsAffected;
        await using var db = _server.Open();

        var report = await db.Database.ReencryptAsync(new() { BatchSize = 2, Progress = new Progress<ReencryptionProgress>() });

        Assert.Equal((true, 3), (report.IsComplete, report.RowsUpdated));
        await db.Database.RetireKeyAsync(_old);
        AssertNothingIsLost();
    }

    [Theory]
    [InlineData("UPDATE [Note]")]
    [InlineData("UPDLOCK")]
    [InlineData("SELECT TOP")]
    public async Task A_deadlock_is_tried_again(string victim)
    {
        var deadlocks = 2;
        _server.Running = sql => sql.Contains(victim) && deadlocks-- > 0 ? throw TransactSql.Error(1205, 13) : sql;
        await using var db = _server.Open();

        var report = await db.Database.ReencryptAsync(new() { BatchSize = 1 });

        Assert.Equal((true, 3, true), (report.IsComplete, report.RowsUpdated, deadlocks < 0));
    }

    [Theory]
    [InlineData(2628, 16, ReencryptionFailureKind.Refused, 3)]
    [InlineData(9002, 17, ReencryptionFailureKind.Table, 1)]
    [InlineData(-2, 11, ReencryptionFailureKind.Table, 1)]
    public async Task Only_an_error_about_a_row_is_laid_at_its_door(int number, byte severity, ReencryptionFailureKind kind, int count)
    {
        var message = kind == ReencryptionFailureKind.Refused ? "Truncated value: 'secret'." : "It failed.";
        _server.Running = sql => sql.Contains("UPDATE [Note]") ? throw TransactSql.Error(number, severity, message) : sql;
        await using var db = _server.Open();

        var report = await db.Database.ReencryptAsync();

        Assert.Equal(Enumerable.Repeat(kind, count), report.Failures.Select(failure => failure.Kind));
        Assert.DoesNotContain("secret", string.Concat(report.Failures));
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public async Task A_policy_keeps_the_key_in_use_if_it_hides_a_row(bool maySeePolicies, bool hides)
    {
        if (maySeePolicies)
        {
            _server.Execute("INSERT INTO sys.security_policies VALUES (7, 1); INSERT INTO sys.security_predicates VALUES (7, 'Note', 0)");
        }
        else
        {
            _server.Permissions.Clear();
        }

        _server.Running = sql => hides ? ReadingFrom(sql, "SELECT * FROM Note WHERE Id < 3") : sql;
        await using var db = _server.Open();

        var report = await db.Database.ReencryptAsync();
        var refusal = await Record.ExceptionAsync(() => db.Database.RetireKeyAsync(_old));

        Assert.Equal((!hides, hides ? 2 : 3), (report.IsComplete, report.RowsUpdated));
        Assert.Equal(hides, refusal?.Message.Contains("Row-level security") ?? false);
        AssertNothingIsLost();
    }

    [Theory]
    [InlineData("SELECT")]
    [InlineData("UPDLOCK")]
    public async Task A_mask_is_never_encrypted_over_a_value(string maskedFrom)
    {
        var isMasked = false;
        _server.Running = sql =>
        {
            isMasked |= sql.Contains(maskedFrom);
            if (isMasked)
            {
                _server.Execute("INSERT INTO sys.columns VALUES ('Note', 'Text', 'nvarchar', NULL, 1)");
            }

            return isMasked ? ReadingFrom(sql, "SELECT Id, 'xxxx' AS Text, TextIndex FROM Note") : sql;
        };
        await using var db = _server.Open();

        var report = await db.Database.ReencryptAsync();

        AssertNothingIsLost();
        Assert.Contains("UNMASK", Assert.Single(report.Failures).Message);
        Assert.Contains("UNMASK", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(_old))).Message);
    }

    [Theory]
    [InlineData("Text", "UNMASK")]
    [InlineData("Other", "SELECT")]
    public async Task A_mask_that_hides_nothing_of_ours_is_no_obstacle(string column, string permission)
    {
        _server.Execute($"INSERT INTO sys.columns VALUES ('Note', '{column}', 'nvarchar', NULL, 1)");
        _server.Permissions.Add(permission);
        await using var db = _server.Open();

        Assert.True((await db.Database.ReencryptAsync()).IsComplete);
    }

    [Fact]
    public async Task A_varchar_key_keeps_characters_that_the_databases_code_page_lacks()
    {
        using var server = new StandInServer(model =>
        {
            model.Entity<Term>().HasKey(term => new { term.Language, term.Word });
            model.Entity<Term>().Property(term => term.Word).IsUnicode(false).HasMaxLength(20);
        });
        server.Execute($"INSERT INTO sys.columns VALUES ('Term', 'Word', 'varchar', '{StandInServer.Utf8}', 0)");
        string[] words = ["??", "да", "日本"];
        await using var direct = server.OpenDirectly();
        direct.AddRange(words.Select(word => new Term { Word = word, Meaning = word }));
        direct.SaveChanges();
        server.Keyring.Rotate();
        await using var db = server.Open();

        var report = await db.Database.ReencryptAsync(new() { BatchSize = 1 }, new CancellationTokenSource(20_000).Token);

        Assert.Equal((true, 3), (report.IsComplete, report.RowsUpdated));
        Assert.Equal(words, direct.Set<Term>().OrderBy(term => term.Word).Select(term => term.Meaning));
    }

    private static string ReadingFrom(string sql, string rows) =>
        sql.Replace("FROM [Note]", $"FROM ({rows}) AS t")
            .Replace("AS t AS t", "AS t")
            .Replace("WITH (UPDLOCK, READPAST, ROWLOCK)", "")
            .Replace("WITH (READCOMMITTEDLOCK, INDEX(0))", "");

    private void AssertNothingIsLost()
    {
        using var db = _server.OpenDirectly();
        Assert.Equal(["secret 1", "secret 2", "secret 3"], db.Set<Note>().OrderBy(note => note.Id).Select(note => note.Text));
    }

    public class Term
    {
        public int Language { get; set; }

        public string Word { get; set; }

        [Encrypted]
        public string Meaning { get; set; }
    }
}
