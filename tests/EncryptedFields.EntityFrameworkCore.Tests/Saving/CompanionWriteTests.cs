using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using static EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests;

namespace EncryptedFields.EntityFrameworkCore.Tests.Saving;

/// <summary>A value and its index are written together, or not at all.</summary>
public partial class CompanionWriteTests
{
    [Theory, InlineData(true), InlineData(false)]
    public void A_change_that_is_taken_back_after_a_failed_save_leaves_the_index(bool hasOtherChange)
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        database.Add(Person.At(1), Person.At(2));
        using var db = database.Open();
        var person = db.Find<Person>(1)!;
        person.Email = "2.0@example.com";
        person.Note = hasOtherChange ? "changed" : person.Note;
        Assert.Throws<DbUpdateException>(() => db.SaveChanges());

        db.Entry(person).Property(p => p.Email).IsModified = false;

        Assert.Equal(hasOtherChange ? 1 : 0, db.SaveChanges());
        Assert.Equal(person.Note, database.Read(other => other.Set<Person>().Single(p => p.Email == "1.0@example.com").Note));
    }

    [SkippableFact]
    public async Task A_stored_procedure_gets_the_index_of_the_value_that_it_gets()
    {
        using var database = new TestDatabase(Provider.PostgreSql, model =>
            model
                .Entity<Person>()
                .UpdateUsingStoredProcedure("person_update", call =>
                    call.HasOriginalValueParameter("Id")
                        .HasParameter("Email")
                        .HasParameter("EmailIndex")
                        .HasParameter("Ssn")
                        .HasParameter("Note")
                )
        );
        database.Execute(
            """
            CREATE PROCEDURE person_update(id int, email text, email_index text, ssn text, note text) LANGUAGE sql AS $$
              UPDATE "Person" SET "Email" = email, "EmailIndex" = email_index, "Ssn" = ssn, "Note" = note WHERE "Id" = id $$
            """
        );
        database.Add(Person.At(1));

        database.Change(db => db.Attach(Person.At(1, version: 1)).Entity.Note = "changed");

        Assert.Equal("changed", database.Read(db => db.Set<Person>().Single(p => p.Email == "1.1@example.com").Note));
        await database.ReplaceKeys();
    }

    [Fact]
    public void A_row_that_is_replaced_gets_its_index_even_if_that_seems_unchanged()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        database.Add(Person.At(1));
        using var db = database.Open();
        var loaded = db.Find<Person>(1)!;
        database.Change(other => other.Find<Person>(1)!.Email = "meanwhile");

        db.Remove(loaded);
        db.Add(Person.At(1));
        db.SaveChanges();

        var stored = database.Read(other => other.Set<Person>().Single().Email);
        Assert.Equal(1, database.Read(other => other.Set<Person>().Count(p => p.Email == stored)));
    }

    [SkippableTheory, Providers]
    public async Task Reencrypting_mends_an_index_that_a_server_without_the_option_left_behind(Provider provider)
    {
        using var database = Rotation.Notes(provider, 2);
        await using (var old = database.Open(ReadinessTests.Model(new())))
        {
            old.Find<Note>(1)!.Text = "changed";
            old.SaveChanges();
        }

        var report = await database.Reencrypt();

        Assert.Equal((true, 1), (report.IsComplete, report.RowsUpdated));
        Assert.Equal(1, database.Read(db => db.Set<Note>().Single(note => note.Text == "changed").Id));
        Assert.Equal(0, database.Read(db => db.Set<Note>().Count(note => note.Text == "secret 1")));
    }

    [Fact]
    public async Task The_unchanged_parts_of_a_document_are_written_with_the_keys_of_now()
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
            model.Entity<Folder>().OwnsMany(folder => folder.Sheets, sheets => sheets.ToJson())
        );
        database.Add(
            new Folder
            {
                Sheets =
                [
                    new()
                    {
                        Code = 1,
                        Title = "a",
                        Body = "first",
                    },
                ],
            }
        );
        await using var db = database.Open();
        var folder = db.Set<Folder>().Single();
        Assert.Equal("first", folder.Sheets[0].Body);
        await database.ReplaceKeys();

        folder.Sheets.Add(
            new()
            {
                Code = 2,
                Title = "b",
                Body = "second",
            }
        );
        db.SaveChanges();

        Assert.True((await db.Database.VerifyEncryptionAsync()).IsComplete);
        Assert.Equal(["first", "second"], database.Read(other => other.Set<Folder>().Single().Sheets.ConvertAll(sheet => sheet.Body)));
    }

    public class Folder
    {
        public int Id { get; set; }
        public List<Sheet> Sheets { get; set; } = [];
    }

    public partial class Sheet
    {
        public int Code { get; set; }

        [Encrypted(Searchable = true)]
        public string? Title { get; set; }

        [Encrypted]
        public partial string? Body { get; set; }
    }
}
