using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>The seam, through a home-made format.</summary>
public partial class LegacySeamTests
{
    private static readonly byte[] Key = [.. Enumerable.Range(1, 32).Select(value => (byte)value)];

    [SkippableTheory, Providers]
    public async Task Companion_columns_reach_the_format_in_every_shape_of_query(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(
            new Team
            {
                Id = 1,
                Members =
                [
                    new() { Id = 1 },
                    new()
                    {
                        Id = 2,
                        Email = "secret new",
                        Pay = 2,
                    },
                    new() { Id = 3 },
                ],
            }
        );
        database.Execute("""ALTER TABLE "Member" ADD "iv" varchar(40)""");
        var iv = RandomNumberGenerator.GetBytes(16);
        database.Execute(
            $"""UPDATE "Member" SET "iv" = '{Convert.ToBase64String(iv)}', "Email" = '{Seal("secret old", iv)}', "Pay" = '{Seal("12", iv)}', "EmailIndex" = NULL WHERE "Id" = 1"""
        );
        var format = new HomeMadeFormat(Key);
        await using var db = database.Open(configure: options =>
            options.UseLegacyFormat("Member.Email", format).UseLegacyFormat("Member.Pay", format)
        );
        var members = db.Set<Member>().AsNoTracking().OrderBy(member => member.Id);
        (string?, int?)[] expected = [("secret old", 12), ("secret new", 2), (null, null)];

        Assert.Equal(expected, members.ToList().Select(member => (member.Email, member.Pay)));
        Assert.Equal(
            expected,
            members
                .Take(9)
                .Where(member => member.Id > 0)
                .Select(member => new { member.Email, member.Pay })
                .ToList()
                .Select(row => (row.Email, row.Pay))
        );
        Assert.Equal(
            expected,
            db.Set<Team>()
                .AsNoTracking()
                .Include(team => team.Members.OrderBy(member => member.Id))
                .Single()
                .Members.Select(member => (member.Email, member.Pay))
        );
        Assert.Equal(
            "secret old",
            db.Set<Team>()
                .AsNoTracking()
                .AsSplitQuery()
                .Include(team => team.Members)
                .Single()
                .Members.Single(member => member.Id == 1)
                .Email
        );
        Assert.Equal(
            "secret old",
            db.Set<Team>()
                .Select(team => team.Members.OrderBy(member => member.Id).Select(member => member.Email).FirstOrDefault())
                .Single()
        );
        Assert.Equal(1, members.Take(9).Count(member => member.Email == null));
        Assert.Contains(
            "home-made",
            Assert.Throws<EncryptedQueryException>(() => members.Count(member => member.Email == "secret old")).Message
        );
        var raw = provider == Provider.MariaDb ? "SELECT * FROM Member" : """SELECT * FROM "Member" """;
        Assert.Contains("needs iv", Assert.Throws<EncryptedQueryException>(() => db.Set<Member>().FromSqlRaw(raw).ToList()).Message);
        Assert.All((await db.Database.GetEncryptionStatusAsync()).Fields, status =>
            Assert.Equal((1, 0), (status.Legacy, status.Plaintext))
        );
        Assert.NotNull(db.Find<Member>(1));
        Assert.Equal(0, db.SaveChanges());

        Assert.Equal(1, (await db.Database.ReencryptAsync()).RowsUpdated);

        Assert.Equal(12, database.Read(fresh => fresh.Set<Member>().Single(member => member.Email == "secret old").Pay));
        Assert.Equal(1, members.Take(9).Count(member => member.Email == "secret old"));
        Assert.DoesNotContain("secret", string.Concat(database.Sent));
    }

    [SkippableTheory, Providers]
    public void A_blank_in_a_nullable_number_is_null_to_reads_and_to_queries(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
            model.Entity<Member>().Property<int?>("Age").IsEncrypted(new() { Storage = FieldStorage.Binary })
        );
        database.Add(new Member { Id = 1, Pay = 1 }, new Member { Id = 2, Pay = 2 }, new Member { Id = 3 });
        database.Execute("""ALTER TABLE "Member" ADD "iv" varchar(40)""");
        database.Execute($"""UPDATE "Member" SET "Pay" = '', "Age" = {(provider == Provider.Sqlite ? "x''" : "''")} WHERE "Id" = 1""");
        using var db = database.Open(configure: options =>
            options
                .UseLegacyFormat("Member.Pay", new HomeMadeFormat(Key))
                .UseLegacyFormat("Member.Age", new WithoutCompanions(new HomeMadeFormat(Key)))
        );
        var members = db.Set<Member>().OrderBy(member => member.Id);

        Assert.Equal([null, 2, null], members.ToList().Select(member => member.Pay));
        Assert.Equal([null, 2, null], members.Select(member => member.Pay));
        Assert.Equal([null, null, null], members.Select(member => EF.Property<int?>(member, "Age")));
        Assert.Equal([1, 3], members.Where(member => member.Pay == null).Select(member => member.Id));
        Assert.Equal([2], members.Take(9).Where(member => member.Pay.HasValue).Select(member => member.Id));
        Assert.Equal([true, false, true], members.Select(member => member.Pay == null));
        Assert.Equal(3, members.Count(member => EF.Property<int?>(member, "Age") == null));
        Assert.Equal(0, db.SaveChanges());
    }

    [Fact]
    public void An_old_bound_value_is_sealed_when_its_entity_is_saved()
    {
        using var database = Filled(2);
        using var db = database.Open(configure: options =>
            options.UseLegacyFormat("Member.Email", new HomeMadeFormat(Key)).UseLegacyFormat("Member.Pay", new HomeMadeFormat(Key))
        );

        db.Update(db.Set<Member>().AsNoTracking().Single(member => member.Id == 2));
        db.SaveChanges();

        Assert.Equal(("secret 2", 2), database.Read(fresh => fresh.Find<Member>(2) is { } member ? (member.Email, member.Pay) : default));
    }

    [Fact]
    public async Task A_wrong_key_converts_nothing_even_where_a_value_decrypts()
    {
        using var database = Filled(30);
        var wrong = new byte[32];
        database.Execute(
            $"UPDATE Member SET Pay = NULL; UPDATE Member SET Email = '{Seal("garbage", new byte[16], wrong)}', iv = '{Convert.ToBase64String(new byte[16])}' WHERE Id = 7"
        );
        var before = database.Dump("Member");
        await using var db = database.Open(configure: options => options.UseLegacyFormat("Member.Email", new HomeMadeFormat(wrong)));

        var report = await db.Database.ReencryptAsync();

        Assert.Contains("29 of 30 sampled", Assert.Single(report.Failures).Message);
        Assert.Equal(before, database.Dump("Member"));
    }

    [Fact]
    public async Task A_few_damaged_values_do_not_hold_up_the_rest()
    {
        using var database = Filled(30);
        database.Execute("UPDATE Member SET Pay = NULL; UPDATE Member SET Email = 'secret?' WHERE Id = 7");
        await using var db = database.Open(configure: options => options.UseLegacyFormat("Member.Email", new HomeMadeFormat(Key)));

        var report = await db.Database.ReencryptAsync();

        Assert.Equal((29, "Id=7"), (report.RowsUpdated, Assert.Single(report.Failures).Key));
        Assert.DoesNotContain("secret", report.ToString());
    }

    [Fact]
    public void A_name_that_matches_no_field_is_refused()
    {
        using var database = Filled(1);
        using var db = database.Open(configure: options => options.UseLegacyFormat("Member.Mail", new HomeMadeFormat(Key)));

        Assert.Contains("Member.Mail", Assert.Throws<FieldConfigurationException>(() => db.Set<Member>().ToList()).Message);
    }

    private static void Model(ModelBuilder model) => model.Entity<Team>().HasMany(team => team.Members).WithOne();

    private static TestDatabase Filled(int count)
    {
        var database = new TestDatabase(Provider.Sqlite, Model);
        database.Execute(
            "ALTER TABLE Member ADD iv; INSERT INTO Member (Id, Email, Pay, iv) VALUES "
                + string.Join(
                    ", ",
                    from id in Enumerable.Range(1, count)
                    let iv = SHA256.HashData([(byte)id])[..16]
                    select $"({id}, '{Seal($"secret {id}", iv)}', '{Seal($"{id}", iv)}', '{Convert.ToBase64String(iv)}')"
                )
        );
        return database;
    }

    private static string Seal(string text, byte[] iv, byte[]? key = null)
    {
        using var aes = Aes.Create();
        aes.Key = key ?? Key;
        return Convert.ToBase64String(aes.EncryptCbc(Encoding.UTF8.GetBytes(text), iv));
    }

    public class Team
    {
        public int Id { get; set; }
        public List<Member> Members { get; set; } = [];
    }

    public partial class Member
    {
        [System.ComponentModel.DataAnnotations.Schema.DatabaseGenerated(
            System.ComponentModel.DataAnnotations.Schema.DatabaseGeneratedOption.None
        )]
        public int Id { get; set; }

        [Encrypted(Searchable = true)]
        public string? Email { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial int? Pay { get; set; }
    }

    private sealed class WithoutCompanions(LegacyFormat inner) : LegacyFormat
    {
        public override string Name => inner.Name;

        public override bool IsAuthenticated => inner.IsAuthenticated;

        public override byte[] Decrypt(LegacyValue stored) => inner.Decrypt(stored);
    }

    private sealed class HomeMadeFormat(byte[] key) : LegacyFormat
    {
        public override string Name => "home-made";

        public override bool IsAuthenticated => false;

        public override IReadOnlyList<string> CompanionColumns => ["iv"];

        public override byte[] Decrypt(LegacyValue stored)
        {
            using var aes = Aes.Create();
            aes.Key = key;
            return aes.DecryptCbc(Convert.FromBase64String(stored.Text), Convert.FromBase64String(stored.Companions[0] ?? ""));
        }
    }
}
