using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using EncryptedFields.EntityFrameworkCore.Tests.Owners;
using static EncryptedFields.EntityFrameworkCore.Tests.Migrations.Models;

namespace EncryptedFields.EntityFrameworkCore.Tests.Buckets;

#nullable disable

public class BucketColumnTests
{
    private static readonly Action<ModelBuilder> Guests = model =>
    {
        var guest = model.Entity<Guest>();
        guest.HasIndex(row => row.Name).IsUnique();
        guest.OwnsOne(row => row.Home);
        guest.ComplexProperty(row => row.Work).IsRequired();
    };

    [SkippableTheory, Providers]
    public async Task The_column_follows_every_write(Provider provider)
    {
        using var database = new TestDatabase(provider, Guests);
        database.Add(Guest.Named("McLean", 1500));
        database.Add(Guest.Named("mcKay", -1));
        AssertBucketsAreRight(database);
        Assert.Single(database.Execute("""SELECT DISTINCT "NameBucket" FROM "Guest" """));

        database.Change(db =>
        {
            var guest = db.Set<Guest>().Single(row => row.Name == "MCLEAN");
            (guest.Name, guest.Fee, guest.Born, guest.Home.City, guest.Work.City) = ("Ng", null, new(2001, 1, 1), null, "Bern");
        });
        AssertBucketsAreRight(database);

        database.Change(db => db.Update(Guest.Named("Oz", 7000, id: 2)));
        AssertBucketsAreRight(database);

        database.Read(db =>
            db.Set<Guest>()
                .Where(row => row.Room == 7000)
                .ExecuteUpdate(set => set.SetProperty(row => row.Name, "Pi").SetProperty(row => row.Work.City, (string)null))
        );
        database.Read(db => db.Set<Guest>().ExecuteUpdate(set => set.SetProperty(row => row.Room, 12)));
        AssertBucketsAreRight(database);
        Assert.Equal(["Ng", "Pi"], database.Read(db => db.Set<Guest>().OrderBy(row => row.Id).Select(row => row.Name).ToList()));
        await using var db = database.Open();
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
    }

    [Fact]
    public void Equality_and_uniqueness_do_not_use_the_bucket()
    {
        using var database = new TestDatabase(Provider.Sqlite, Guests);
        database.Add(Guest.Named("McLean", 1), Guest.Named("McKay", 2));
        database.Execute("""UPDATE "Guest" SET "RoomBucket" = NULL, "NameBucket" = 'x' """);
        database.Sent.Clear();

        Assert.Equal(1, database.Read(db => db.Set<Guest>().Count(row => row.Name == "mckay" && row.Room == 2)));
        Assert.DoesNotContain("Bucket", database.Sent.Last());
        Assert.Throws<DbUpdateException>(() => database.Add(Guest.Named("MCKAY", 3)));
        var indexes = database.Read(db => db.Model.FindEntityType(typeof(Guest)).GetIndexes().ToList());
        Assert.Equal(["NameIndex"], indexes.Where(index => index.IsUnique).Select(index => index.Properties.Single().Name));
        Assert.Equal(5, indexes.Count(index => index.Properties.Single().Name.EndsWith("Bucket")));
    }

    [SkippableTheory, Providers]
    public async Task Buckets_are_counted_across_index_keys_and_hold_a_key_until_they_are_rebuilt(Provider provider)
    {
        using var database = new TestDatabase(provider, Guests);
        await using var db = database.Open();
        Assert.Equal((0, 0), Counts(await StatusOf(db, "Guest.Name")));
        database.Add(Guest.Named("McLean", 1), Guest.Named("Ng", null));
        var old = database.Keyring.PrimaryIndexKeyId.Value;
        database.Keyring.RotateIndexKey();
        database.Add(Guest.Named("mcKay", 999), Guest.Named("MCall", 1000));

        var (name, fee) = (await StatusOf(db, "Guest.Name"), await StatusOf(db, "Guest.Fee"));
        Assert.Equal(((2, 3), 2, 2), (Counts(name), name.IndexesByKey[old], name.Outdated));
        Assert.Equal(((2, 2), 1, 0), (Counts(fee), fee.IndexesByKey[old], fee.MissingIndexes));
        Assert.EndsWith("2 buckets with 3 in the largest", name.ToString());
        Assert.Contains("1 of Guest.Fee", (await Assert.ThrowsAsync<KeyringException>(() => db.Database.RetireKeyAsync(old))).Message);

        Assert.Equal(2, (await db.Database.ReencryptAsync()).RowsUpdated);
        await db.Database.RetireKeyAsync(old);
        AssertBucketsAreRight(database);

        database.Execute("""UPDATE "Guest" SET "FeeBucket" = "RoomBucket" WHERE "Fee" IS NULL""");
        var failure = Assert.Single((await db.Database.VerifyEncryptionAsync()).Failures);
        Assert.Equal((ReencryptionFailureKind.WrongIndex, "Guest.Fee"), (failure.Kind, failure.Field));
        Assert.Equal(1, (await db.Database.ReencryptAsync()).RowsUpdated);
        AssertBucketsAreRight(database);
    }

    [SkippableTheory, Providers]
    public async Task A_live_column_is_adopted_and_its_buckets_are_resized_removed_and_added(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Plain<string>());
        Array.ForEach(["Anna", "Anton", "Abe", null], name => project.Insert<Row>(name));
        async Task AssertRebuilt(Action<ModelBuilder> model, long buckets, long largest)
        {
            await using var db = project.Open(model);
            var before = await StatusOf(db, "Row.Value");
            Assert.Equal((3, 3, (0, 0)), (before.MissingIndexes, before.Outdated, Counts(before)));
            Assert.Equal(3, (await db.Database.ReencryptAsync()).RowsUpdated);
            var after = await StatusOf(db, "Row.Value");
            Assert.Equal((0, 0, (buckets, largest)), (after.MissingIndexes, after.Outdated, Counts(after)));
        }

        project.Apply(Secret<string>(Sized(2) with { AllowPlaintext = true }));
        await AssertRebuilt(null, buckets: 2, largest: 2);

        var smaller = Secret<string>(Sized(1));
        using (var db = project.Open(smaller))
        {
            Assert.False(db.Database.HasPendingModelChanges());
        }

        await AssertRebuilt(smaller, buckets: 1, largest: 3);

        project.Apply(Secret<string>());
        using (var db = project.Open())
        {
            Assert.Null((await StatusOf(db, "Row.Value")).Buckets);
        }

        project.Apply(Secret<string>(Sized(16)));
        await AssertRebuilt(null, buckets: 3, largest: 1);
    }

    [SkippableTheory, Providers]
    public async Task An_erasure_clears_the_buckets_of_its_owner(Provider provider)
    {
        using var payroll = new Payroll(provider, model => model.Entity<Donor>());
        payroll.Change(db => db.Add(new Donor { Name = "Anna", Gift = 5 }));
        payroll.Change(db => db.Add(new Donor { Name = "Anton", Gift = 6 }));
        await using var db = payroll.Open();
        Assert.Equal((1, 2), Counts(await StatusOf(db, "Donor.Name")));
        var first = await db.Database.GetEncryptionStatusAsync(new ReencryptionOptions { Owner = KeyOwner.Of("person", 1) });
        Assert.All(first.Fields, field => Assert.Equal((1, 1), Counts(field)));

        await payroll.Erase(KeyOwner.Of("person", 1));

        const string WithBuckets = """SELECT "Id" FROM "Donor" WHERE "NameBucket" IS NOT NULL OR "GiftBucket" IS NOT NULL""";
        Assert.Equal(2, Convert.ToInt32(Assert.Single(payroll.Data.Execute(WithBuckets))));
        var status = await db.Database.GetEncryptionStatusAsync();
        Assert.True(status.IsUpToDate);
        Assert.All(status.Fields, field => Assert.Equal((1, 1), Counts(field)));
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public async Task Members_of_json_have_buckets(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
        {
            model.Entity<Guest>().OwnsOne(row => row.Home).ToJson();
            model.Entity<Guest>().ComplexProperty(row => row.Work).IsRequired().ToJson();
        });
        database.Add(Guest.Named("Anna", 1), Guest.Named("Anton", 2), Guest.Named("Bo", 3));
        database.Keyring.RotateIndexKey();
        database.Change(db =>
        {
            var guest = db.Set<Guest>().Single(row => row.Room == 3);
            (guest.Home.City, guest.Work.City) = ("Aarau", "Arosa");
        });

        await using var db = database.Open();
        Assert.Equal((1, 3), Counts(await StatusOf(db, "Residence.City")));
        Assert.Equal((1, 3), Counts(await StatusOf(db, "Office.City")));
        Assert.Empty((await db.Database.VerifyEncryptionAsync()).Failures);
        await db.Database.ReencryptAsync();
        Assert.True((await db.Database.GetEncryptionStatusAsync()).IsUpToDate);
    }

    [Fact]
    public void The_app_may_index_the_bucket_but_never_uniquely()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        int CountIndexes(Action<Microsoft.EntityFrameworkCore.Metadata.Builders.EntityTypeBuilder<Row>> index)
        {
            using var db = database.Open(model =>
            {
                Secret<int>(Sized(10))(model);
                model.Entity<Row>().Property<string>("ValueBucket");
                index(model.Entity<Row>());
            });
            return db.Model.FindEntityType(typeof(Row)).GetIndexes().Count();
        }

        Assert.Equal(1, CountIndexes(row => row.HasIndex("ValueBucket")));
        Assert.Equal(2, CountIndexes(row => row.HasIndex("Id", "ValueBucket")));
        foreach (var column in new[] { "Value", "ValueBucket" })
        {
            var error = Assert.Throws<FieldConfigurationException>(() => CountIndexes(row => row.HasIndex(column).IsUnique()));
            Assert.Contains("Set Searchable = true", error.Message);
        }
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_compiled_model_writes_buckets()
    {
        using var project = new Project();
        var model = Secret<string>(Sized(10));
        var compiled = project.Optimize(model);
        await using var db = project.Database.Open(model, configure: options => options.UseModel(compiled));
        db.Database.EnsureCreated();
        db.Add(new Row()).Property("Value").CurrentValue = "Anna";
        db.SaveChanges();

        Assert.Equal((1, 1), Counts(await StatusOf(db, "Row.Value")));
    }

    [Fact]
    public void Siblings_that_share_a_column_must_have_one_size()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        object Build(int otherSize) =>
            database
                .Open(model =>
                {
                    model.Entity<Row>();
                    foreach (var (type, size) in new[] { (typeof(LeftRow), 10), (typeof(RightRow), otherSize) })
                    {
                        model.Entity(type).Property<int>("Value").HasColumnName("Value").IsEncrypted(Sized(size) with { Name = "Value" });
                        model.Entity(type).Property<string>("ValueBucket").HasColumnName("ValueBucket");
                    }
                })
                .Model;

        Assert.NotNull(Build(10));
        Assert.Contains("the same options", Assert.Throws<FieldConfigurationException>(() => Build(20)).Message);
    }

    private static EncryptedFieldOptions Sized(int size) => new() { Scannable = true, BucketSize = size };

    private static (long, long) Counts(FieldStatus status) => (status.Buckets.Value, status.LargestBucket.Value);

    private static async Task<FieldStatus> StatusOf(DbContext db, string field) =>
        (await db.Database.GetEncryptionStatusAsync()).Fields.Single(status => status.Field == field);

    private static void AssertBucketsAreRight(TestDatabase database)
    {
        var guests = database.Read(db => db.Set<Guest>().OrderBy(row => row.Id).ToList());
        void Check<T>(string column, EncryptedField<T> field, Func<Guest, T> value) =>
            Assert.Equal(
                guests.Select(guest => field.Bucket(database.Keyring, value(guest))),
                database.Execute($"""SELECT "{column}" FROM "Guest" ORDER BY "Id" """)
            );

        Check("NameBucket", GuestEncryption.Name, guest => guest.Name);
        Check("FeeBucket", GuestEncryption.Fee, guest => guest.Fee);
        Check("BornBucket", GuestEncryption.Born, guest => guest.Born);
        Check("RoomBucket", GuestEncryption.Room, guest => guest.Room);
        Check("Home_CityBucket", ResidenceEncryption.City, guest => guest.Home?.City);
        Check("Work_CityBucket", OfficeEncryption.City, guest => guest.Work.City);
    }
}

public partial class Guest
{
    public int Id { get; set; }

    [Encrypted(Searchable = true, Scannable = true, IgnoreCase = true, BucketSize = 2)]
    public string Name { get; set; }

    [Encrypted(Scannable = true, BucketSize = 1000, BindTo = nameof(Id))]
    public decimal? Fee { get; set; }

    [Encrypted(Scannable = true, BucketSize = 365, BindTo = nameof(Id))]
    public partial DateOnly Born { get; set; }

    [Encrypted(Deterministic = true, Scannable = true, BucketSize = 10)]
    public int Room { get; set; }

    public Residence Home { get; set; }

    public Office Work { get; set; }

    public static Guest Named(string name, int? number, int id = 0) =>
        new()
        {
            Id = id,
            Name = name,
            Fee = number,
            Born = new DateOnly(1990, 1, 1).AddDays(number ?? 0),
            Room = number ?? 0,
            Home = new() { City = name + "ton" },
            Work = new() { City = name + "ville" },
        };
}

public class LeftRow : Row;

public class RightRow : Row;

public class Residence
{
    [Encrypted(Scannable = true, BucketSize = 1)]
    public string City { get; set; }
}

public class Office
{
    [Encrypted(Scannable = true, BucketSize = 1)]
    public string City { get; set; }
}

public class Donor
{
    [KeyOwner("person")]
    public int Id { get; set; }

    [Encrypted(KeyPer = "person", WhenErased = "(erased)", Scannable = true, BucketSize = 2)]
    public string Name { get; set; }

    [Encrypted(KeyPer = "person", Scannable = true, BucketSize = 10)]
    public int? Gift { get; set; }
}
