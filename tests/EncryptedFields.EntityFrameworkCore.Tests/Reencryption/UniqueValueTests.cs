namespace EncryptedFields.EntityFrameworkCore.Tests;

public class UniqueValueTests
{
    [SkippableTheory, Providers]
    public async Task A_save_meets_a_duplicate_under_any_key(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(
            new Account
            {
                Id = 1,
                Email = "secret@a",
                Code = "secret 1",
                Badge = [1],
            }
        );
        for (var round = 0; round < 6; round++)
        {
            database.RotateBoth();
        }

        database.Add(
            new Account { Id = 2, Email = "secret@b" },
            new Account
            {
                Id = 3,
                Tenant = 2,
                Code = "secret 1",
            }
        );
        database.RotateBoth();
        await using var db = database.Open();
        db.Add(new Account { Id = 4, Email = "SECRET@A" });

        await Assert.ThrowsAsync<DbUpdateException>(() => db.SaveChangesAsync());
        Assert.Throws<DbUpdateException>(() => database.Add(new Account { Id = 4, Code = "secret 1" }));
        Assert.Throws<DbUpdateException>(() => database.Add(new Account { Id = 4, Badge = [1] }));
        database.RotateBoth();
        Assert.Throws<DbUpdateException>(() => database.Change(other => other.Find<Account>(2)!.Email = "secret@a"));
        database.RotateBoth();
        database.Change(other => other.Update(new Account { Id = 2, Email = "secret@b" }));
        database.Change(other =>
        {
            other.Remove(other.Find<Account>(1)!);
            other.Add(new Account { Id = 5, Email = "secret@a" });
        });
        Assert.Equal([2, 3, 5], database.Read(other => other.Set<Account>().Select(account => account.Id).Order().ToList()));
        Assert.DoesNotContain("secret", string.Concat(database.Sent), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void With_one_key_a_save_sends_nothing_more()
    {
        using var database = new TestDatabase(Provider.Sqlite, Model);
        database.Add(
            new Account
            {
                Id = 1,
                Email = "a",
                Code = "b",
            }
        );

        Assert.StartsWith("INSERT", Assert.Single(database.Sent));
    }

    [SkippableTheory, Providers]
    public async Task A_clash_that_slips_through_is_reported_with_both_rows(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add([
            .. Enumerable
                .Range(1, 9)
                .Select(id => new Account
                {
                    Id = id,
                    Email = $"secret@{id}",
                    Code = $"secret {id}",
                }),
        ]);
        database.RotateBoth();
        await using var db = database.Open();
        await db.Set<Account>()
            .Where(account => account.Id == 9)
            .ExecuteUpdateAsync(set => set.SetProperty(account => account.Email, "secret@3"));
        await db.Set<Account>()
            .Where(account => account.Id == 1)
            .ExecuteUpdateAsync(set => set.SetProperty(account => account.Code, "secret 6"));

        var report = await db.Database.ReencryptAsync();

        Assert.Equal((7, 9), (report.RowsUpdated, report.RowsRead));
        Assert.Equal(
            [("Id=3", "Id=9", "Account.Email"), ("Id=6", "Id=1", "Account.Code")],
            report.Failures.Select(failure => (failure.Key, failure.OtherKey, failure.Field))
        );
        Assert.Equal(2, db.Set<Account>().Where(account => account.Email == "secret@3").ToList().Count);
    }

    private static void Model(ModelBuilder model)
    {
        var account = model.Entity<Account>();
        account.HasIndex(row => row.Email).IsUnique();
        account.HasIndex(row => new { row.Tenant, row.Code }).IsUnique();
        account.HasIndex(row => row.Badge).IsUnique();
        account.Property(row => row.Code).HasMaxLength(20);
        account.Property(row => row.Badge).HasMaxLength(20);
    }

    public class Account
    {
        public int Id { get; set; }
        public int Tenant { get; set; }

        [Encrypted(Searchable = true, IgnoreCase = true)]
        public string? Email { get; set; }

        [Encrypted(Deterministic = true)]
        public string? Code { get; set; }

        [Encrypted(Deterministic = true)]
        public byte[]? Badge { get; set; }
    }
}
