using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Tests;

/// <summary>Each line of a case ends with the rules that it must give, and a line with none must give none.</summary>
public class OtherLibraryRuleTests
{
    private const string Model = """
        public partial class Note
        {
            public int Id { get; set; }
            public string? Title { get; set; }
            [Encrypted] public string? Body { get; set; }
            [Encrypted(BindTo = nameof(Id))] public partial string? Ssn { get; set; }
        }
        public class Memo : Note;
        public class Folder { public int Id { get; set; } public List<Note> Notes { get; set; } = []; }
        public class Args { public string? Text { get; set; } }
        """;

    [Fact]
    public Task Entities_that_go_to_Dapper_or_come_from_it() =>
        Check(
            "using Dapper;",
            "System.Data.IDbConnection db, Keyring keyring, SqlMapper.GridReader grid",
            """
            db.Execute("", note); // EFLD111
            await db.ExecuteAsync("", param: notes); // EFLD111
            db.Execute("", new[] { new Memo() }); // EFLD111
            db.Execute("", (object)note); // EFLD111
            object boxed = note;
            db.Execute("", boxed); // EFLD111
            db.Execute(new CommandDefinition("", note)); // EFLD111
            var bag = new DynamicParameters(note); // EFLD111
            bag.AddDynamicParams(note); // EFLD111
            bag.Add("body", note.Body); // EFLD111
            db.Execute("", new { note.Id, note.Body }); // EFLD111
            db.Execute("", new { text = note.Ssn ?? "" }); // EFLD111
            db.Execute("", new Args { Text = note.Body }); // EFLD111
            db.Execute("", new Dictionary<string, object?> { ["a"] = note.Body }); // EFLD111
            db.Execute("", new Dictionary<string, object?> { { "a", note.Body } }); // EFLD111
            db.Execute("", notes.Select(n => new { n.Body }).ToList()); // EFLD111
            db.Query<Note>(""); // EFLD112
            await db.QuerySingleOrDefaultAsync<Memo>(""); // EFLD112
            db.Query<Folder, Note, Folder>("", (f, n) => f); // EFLD112
            db.Query(typeof(Note), ""); // EFLD112
            grid.Read<Note>(); // EFLD112
            db.ExecuteReader("").GetRowParser<Note>(); // EFLD112
            db.Execute("", bag);
            db.Execute("", new { note.Id, note.Title, note.UseKeyring(keyring).EncryptedSsn });
            db.Execute("", new { body = NoteEncryption.Body.Encrypt(keyring, note.Body) });
            db.Execute("", new { ids = notes.Select(n => n.Id).ToArray() });
            db.Execute("", NoteEncryption.ToStored(keyring, note));
            db.Execute("", notes.Select(n => NoteEncryption.ToStored(keyring, n)));
            db.Query<NoteEncryption.StoredRow>("").Select(row => NoteEncryption.FromStored(keyring, row)).AsList();
            db.Query<Folder, NoteEncryption.StoredRow, Note>("", (f, row) => NoteEncryption.FromStored(keyring, row));
            db.Query<Folder>("", new Folder());
            """
        );

    [Fact]
    public Task Encrypted_properties_that_reach_linq2db() =>
        Check(
            "using LinqToDB; using LinqToDB.Data; using LinqToDB.EntityFrameworkCore; using Microsoft.EntityFrameworkCore;",
            "DbContext db, DataConnection other, ITable<Note> table, IQueryable<Note> unknown",
            """
            other.Insert(note); // EFLD113
            await other.UpdateAsync(new Memo()); // EFLD113
            db.BulkCopy(notes); // EFLD113
            table.Merge().Using(notes).OnTargetKey().InsertWhenNotMatched().Merge(); // EFLD113
            table.Insert(() => new Note { Ssn = "a" }); // EFLD113
            db.Set<Note>().Set(x => x.Body, x => x.Title).Update(); // EFLD113
            db.Set<Note>().Set(x => x.Title, x => x.Body).Update(); // EFLD113
            db.Set<Note>().Update(x => new Note { Body = x.Title }); // EFLD113
            db.Set<Note>().ToLinqToDB().OrderBy(x => x.Body).Select(x => x.Id).ToList(); // EFLD113
            db.Set<Note>().ToLinqToDB().Count(x => x.Body!.Length > 3); // EFLD113
            await unknown.OrderBy(x => x.Body).Select(x => x.Id).ToListAsyncLinqToDB(); // EFLD113
            _ = from x in table orderby x.Body select x.Id; // EFLD113
            other.GetTable<Folder>().Count(f => f.Notes.Any(x => x.Body!.Length > 3)); // EFLD113
            var later = db.Set<Note>().ToLinqToDB();
            later = later.Where(x => x.Id > 0);
            later.Max(x => x.Body!.Length); // EFLD113
            var earlier = unknown.Where(x => x.Body!.Length > 3); // EFLD113
            earlier.Delete();
            table.Count(x => x.Ssn == null); // EFLD113
            table.First(); // EFLD113
            await unknown.ToListAsyncLinqToDB(); // EFLD113
            foreach (var each in later) { } // EFLD113
            table.Where(x => x.Body != null).Set(x => x.Title, "a").Update();
            table.Select(x => new { x.Id, x.Title }).ToList();
            other.Delete(note);
            other.Insert(new Folder());
            var shared = unknown.Where(x => x.Id > 0);
            shared.Delete();
            shared.OrderBy(x => x.Body).ToList();
            await db.Set<Note>().Select(x => x.Body).ToListAsyncEF();
            notes.OrderBy(x => x.Body).ToList();
            other.GetTable<NoteEncryption.StoredRow>().BulkCopy(notes.Select(n => NoteEncryption.ToStored(null!, n)));
            """
        );

    private static async Task Check(string usings, string parameters, string cases)
    {
        var head = $"{usings} class Use {{ async System.Threading.Tasks.Task Run(Note note, List<Note> notes, {parameters}) {{";
        var diagnostics = await new Build($"{head}\n{cases}\n}} }} {Model}", Packages.All, Build.OtherLibraries).DiagnoseAsync();

        Assert.DoesNotContain(diagnostics, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
        var byLine = diagnostics.ToLookup(diagnostic => diagnostic.Location.GetLineSpan().StartLinePosition.Line - 1);
        var lines = cases.Split('\n');
        var found = lines.Select((line, i) => line.Split(" //")[0] + string.Concat(byLine[i].Select(diagnostic => " // " + diagnostic.Id)));
        Assert.Empty(found.Except(lines));
    }
}
