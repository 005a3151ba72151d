using System.Data;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.SqlServer;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Caching.Memory;
using Note = EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests.Note;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>A search is checked against the rows that it really reads, wherever they come from.</summary>
public class SourceTests
{
    private static readonly Action<ModelBuilder> Indexed = ReadinessTests.Model(new() { Searchable = true });

    [SkippableTheory, Providers]
    public async Task Raw_SQL_a_mapped_query_and_a_view_are_checked(Provider provider)
    {
        using var database = WithArchive(provider);
        var select = Spelled(provider, "SELECT * FROM \"Archive\"");
        database.Execute("CREATE VIEW \"Both\" AS SELECT * FROM \"Note\" UNION ALL SELECT * FROM \"Archive\"");
        await using TestContext raw = database.Open(),
            mapped = database.Open(Indexed + (model => model.Entity<Note>().ToSqlQuery(select))),
            viewed = database.Open(Indexed + (model => model.Entity<Note>().ToTable("Note").ToView("Both")));
        IQueryable<Note>[] sources = [raw.Set<Note>().FromSqlRaw(select), mapped.Set<Note>(), viewed.Set<Note>()];

        Assert.Single(raw.Set<Note>().Where(note => note.Text == "a"));
        foreach (var source in sources)
        {
            Assert.Contains("not indexed", Assert.Throws<EncryptedQueryException>(() => source.Count(note => note.Text == "a")).Message);
            await Assert.ThrowsAsync<EncryptedQueryException>(() => source.Where(note => note.Text == "a").ToListAsync());
        }

        database.Execute("UPDATE \"Archive\" SET \"TextIndex\" = (SELECT \"TextIndex\" FROM \"Note\")");
        Assert.Equal([1, 1, 2], sources.Select(source => source.Count(note => note.Text == "a")));
    }

    [SkippableTheory, Providers]
    public void Each_argument_of_raw_SQL_has_its_own_verdict(Provider provider)
    {
        using var database = WithArchive(provider);

        // A verdict lasts as long as its compiled query, which other tests could push out of a shared cache.
        using var cache = new MemoryCache(new MemoryCacheOptions());
        using var db = database.Open(configure: options => options.UseMemoryCache(cache));
        var select = Spelled(provider, "SELECT * FROM \"Archive\" WHERE \"Id\" > {0}");
        int Search(int after) => db.Set<Note>().FromSqlRaw(select, after).Count(note => note.Text == "a");

        Assert.Equal(0, Search(5));
        database.Sent.Clear();
        Assert.Equal(0, Search(5));
        Assert.Single(database.Sent);
        Assert.Throws<EncryptedQueryException>(() => Search(0));
    }

    [SkippableTheory, Providers]
    public async Task Grouping_a_type_outside_the_model_is_checked(Provider provider)
    {
        using var database = new TestDatabase(provider, ReadinessTests.Model(new() { Deterministic = true }));
        database.Add(new Note { Text = "a" }, new Note { Text = "b" });
        database.Keyring.Rotate();
        database.Add(new Note { Text = "a" }, new Note { Text = "b" });
        await using var db = database.Open();
        var groups = db.Database.SqlQueryRaw<Row>(Spelled(provider, "SELECT \"Text\" FROM \"Note\"")).GroupBy(row => row.Text);

        Assert.Contains("more than one key", Assert.Throws<EncryptedQueryException>(() => groups.Count()).Message);
        await db.Database.ReencryptAsync();
        Assert.Equal(2, groups.Count());
    }

    [SkippableFact]
    public void A_function_is_checked_unless_its_argument_comes_from_a_row()
    {
        using var database = WithArchive(Provider.PostgreSql);
        database.Execute(
            "CREATE FUNCTION archived(int) RETURNS SETOF \"Archive\" AS 'SELECT * FROM \"Archive\" WHERE \"Id\" > $1' LANGUAGE sql"
        );
        using var db = database.Open(Indexed + (model => model.HasDbFunction(() => Archived(0)).HasName("archived")));
        int Search(int after) => db.FromExpression(() => Archived(after)).Count(note => note.Text == "a");

        Assert.Equal(0, Search(5));
        Assert.Contains("not indexed", Assert.Throws<EncryptedQueryException>(() => Search(0)).Message);
        var correlated = db.Set<Note>().Where(note => Archived(note.Id).Any(old => old.Text == "a"));
        Assert.Contains("cannot check", Assert.Throws<EncryptedQueryException>(() => correlated.Count()).Message);
    }

    [SkippableFact]
    public void One_search_path_does_not_speak_for_another()
    {
        using var database = WithArchive(Provider.PostgreSql);
        database.Execute("CREATE SCHEMA other; CREATE TABLE other.\"Note\" AS SELECT * FROM \"Archive\"");
        using TestContext db = database.Open(),
            intercepted = database.Open(configure: options => options.AddInterceptors(new OtherSchema()));

        Assert.Equal(1, db.Set<Note>().Count(note => note.Text == "a"));
        Assert.Throws<EncryptedQueryException>(() => intercepted.Set<Note>().Count(note => note.Text == "a"));
        db.Database.OpenConnection();
        Assert.Equal(1, db.Set<Note>().Count(note => note.Text == "a"));
        db.Database.ExecuteSqlRaw("SET search_path = other");
        Assert.Throws<EncryptedQueryException>(() => db.Set<Note>().Count(note => note.Text == "a"));
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public async Task A_newer_snapshot_does_not_speak_for_an_older_one(Provider provider)
    {
        using var database = WithArchive(provider);
        database.Execute("UPDATE \"Note\" SET \"TextIndex\" = NULL");
        await using TestContext older = database.Open(),
            newer = database.Open();
        await using var snapshot = await older.Database.BeginTransactionAsync(IsolationLevel.RepeatableRead);
        Assert.Equal(1, older.Set<Note>().Count());
        await newer.Database.ReencryptAsync();

        await using var later = await newer.Database.BeginTransactionAsync(IsolationLevel.RepeatableRead);
        Assert.Equal(1, newer.Set<Note>().Count(note => note.Text == "a"));
        database.Sent.Clear();
        Assert.Equal(1, newer.Set<Note>().Count(note => note.Text == "a"));
        Assert.Single(database.Sent);
        Assert.Throws<EncryptedQueryException>(() => older.Set<Note>().Count(note => note.Text == "a"));
    }

    [Fact]
    public void The_history_of_a_temporal_table_is_checked()
    {
        using var server = Parsing();
        using var db = server.Open(Indexed + (model => model.Entity<Note>().ToTable(table => table.IsTemporal())));

        Assert.Empty(db.Set<Note>().TemporalAll().Where(note => note.Text == "a"));

        Assert.Contains(server.Sent, sql => sql.Contains("FOR SYSTEM_TIME ALL") && !sql.Contains("WHERE"));
    }

    [Fact]
    public void SQL_Server_reads_a_long_JSON_member_whole()
    {
        using var server = Parsing();
        using var db = server.Open(model => model.Entity<Letter>().OwnsOne(letter => letter.Body).ToJson());
        var letters = db.Set<Letter>();

        Assert.Empty(letters.Where(letter => letter.Body.Text != null).Select(letter => new { letter.Body.Text, letter.Body.Code }));

        Assert.Contains("OPENJSON([l].[Body]) WITH ([v] nvarchar(max) N'$.\"Text\"'))) IS NOT NULL", server.Sent[^1]);
        Assert.DoesNotContain("'$.Text'", server.Sent[^1]);
        Assert.Contains("JSON_VALUE([l].[Body], '$.Code')", server.Sent[^1]);
        Assert.Throws<EncryptedQueryException>(() => letters.Sum(letter => letter.Body.Text == null ? 1 : 0));
    }

    private static IQueryable<Note> Archived(int after) => throw new NotSupportedException($"{after} is for the database.");

    private static string Spelled(Provider provider, string sql) => provider == Provider.MariaDb ? sql.Replace('"', '`') : sql;

    private static StandInServer Parsing() => new() { Running = sql => TransactSql.Parse(sql).Count > 0 ? "" : sql };

    // The archive has the table's one row, without its index.
    private static TestDatabase WithArchive(Provider provider)
    {
        var database = new TestDatabase(provider, Indexed);
        database.Add(new Note { Text = "a" });
        database.Execute("CREATE TABLE \"Archive\" AS SELECT * FROM \"Note\"");
        database.Execute("UPDATE \"Archive\" SET \"Id\" = 2, \"TextIndex\" = NULL");
        return database;
    }

    public class Row
    {
        [Encrypted(Name = "Note.Text", Deterministic = true)]
        public string Text { get; set; }
    }

    public class Letter
    {
        public int Id { get; set; }

        public Body Body { get; set; }
    }

    public class Body
    {
        [Encrypted]
        public string Text { get; set; }

        [Encrypted]
        public int Code { get; set; }
    }

    private sealed class OtherSchema : DbConnectionInterceptor
    {
        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
        {
            using var command = connection.CreateCommand();
            command.CommandText = "SET search_path = other";
            command.ExecuteNonQuery();
        }
    }
}
