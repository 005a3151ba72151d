using static EncryptedFields.EntityFrameworkCore.Tests.ReadinessTests;

namespace EncryptedFields.EntityFrameworkCore.Tests.Saving;

/// <summary>A unique index behaves as on plaintext while its rows are in several forms.</summary>
public class UniqueFormTests
{
    private static readonly EncryptedFieldOptions Indexed = new() { Searchable = true };
    private static readonly EncryptedFieldOptions Deterministic = new() { Deterministic = true };

    [SkippableTheory, Providers]
    public void A_duplicate_of_a_row_from_before_a_change_of_options_is_refused(Provider provider)
    {
        (EncryptedFieldOptions Before, EncryptedFieldOptions After)[] changes =
        [
            (Indexed, Indexed with { IgnoreCase = true }),
            (Indexed, Indexed with { Normalizer = typeof(TrimNormalizer), IgnoreCase = true }),
            (Indexed, Indexed with { Name = "New", PreviousNames = ["Note.Text"] }),
            (Deterministic, Deterministic with { Name = "New", PreviousNames = ["Note.Text"] }),
        ];
        foreach (var (before, after) in changes)
        {
            using var database = new TestDatabase(provider, Unique(before));
            database.Add(new Note { Id = 1, Text = "Kim" });
            using var db = database.Open(Unique(after));
            db.Add(new Note { Id = 2, Text = "Lee" });
            db.SaveChanges();

            db.Add(new Note { Id = 3, Text = "Kim" });

            Assert.Throws<DbUpdateException>(() => db.SaveChanges());
            Assert.Equal("Kim", db.Find<Note>(1)!.Text);
        }
    }

    [SkippableTheory, Providers]
    public async Task One_save_moves_a_value_from_one_row_to_another(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(new Member { Id = 1, Email = "a" }, new Member { Id = 2, Email = "b" }, new Member { Id = 3, Email = "c" });
        database.Keyring.RotateIndexKey();
        database.Change(db => (db.Find<Member>(1)!.Email, db.Find<Member>(2)!.Email) = ("b", "d"));

        // The same with rows that were loaded before they were rewritten, and with one that was never loaded.
        await using var db = database.Open();
        var (first, second) = (db.Find<Member>(1)!, db.Find<Member>(2)!);
        await database.ReplaceKeys();
        (first.Email, second.Email) = ("d", "c");
        db.Attach(new Member { Id = 3, Email = "c" }).Entity.Email = "e";
        db.SaveChanges();

        Assert.Equal(["d", "c", "e"], database.Read(other => other.Set<Member>().OrderBy(row => row.Id).Select(row => row.Email).ToList()));
        Assert.True((await db.Database.VerifyEncryptionAsync()).IsComplete);
    }

    [SkippableTheory, Providers]
    public async Task Changing_only_the_plain_column_of_an_index_meets_a_duplicate(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(
            new Member
            {
                Id = 1,
                Tenant = 1,
                Email = "a",
            },
            new Member
            {
                Id = 2,
                Tenant = 1,
                Code = "x",
            }
        );
        database.RotateBoth();
        database.Add(
            new Member
            {
                Id = 3,
                Tenant = 2,
                Email = "a",
                Code = "x",
            }
        );

        Assert.Throws<DbUpdateException>(() => database.Change(db => db.Find<Member>(1)!.Tenant = 2));
        Assert.Throws<DbUpdateException>(() => database.Change(db => db.Find<Member>(2)!.Tenant = 2));
        database.Change(db => db.Find<Member>(1)!.Tenant = 3);
        await database.ReplaceKeys();
    }

    private static Action<ModelBuilder> Unique(EncryptedFieldOptions options) =>
        model =>
        {
            model.Entity<Note>().Property(note => note.Text).HasMaxLength(20).IsEncrypted(options);
            model.Entity<Note>().HasIndex(note => note.Text).IsUnique();
        };

    private static void Model(ModelBuilder model)
    {
        var member = model.Entity<Member>();
        member.HasIndex(row => new { row.Tenant, row.Email }).IsUnique();
        member.HasIndex(row => new { row.Tenant, row.Code }).IsUnique();
        member.Property(row => row.Code).HasMaxLength(20);
    }

    public class Member
    {
        public int Id { get; set; }
        public int Tenant { get; set; }

        [Encrypted(Searchable = true)]
        public string? Email { get; set; }

        [Encrypted(Deterministic = true)]
        public string? Code { get; set; }
    }
}
