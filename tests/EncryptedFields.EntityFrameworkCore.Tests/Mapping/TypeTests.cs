using System.ComponentModel.DataAnnotations;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class TypeTests
{
    public enum Level : byte
    {
        Low,
        High = 200,
    }

    [SkippableTheory, Providers]
    public async Task Every_type_comes_back_and_is_stored_as_ciphertext(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        var full = Everything.Full();
        database.Add(full, new Everything { Id = 2 });

        await using var db = database.Open();
        Assert.Equivalent(
            new[]
            {
                full,
                new Everything { Id = 2 },
            },
            await db.Set<Everything>().OrderBy(row => row.Id).ToArrayAsync(),
            strict: true
        );
        Assert.Equivalent(full, db.Set<Everything>().AsNoTracking().Single(row => row.Id == 1), strict: true);
        var stored = database.Dump("Everything").Split('\n').First(row => row.StartsWith("1|"));
        Assert.DoesNotContain("secret", database.Dump("Everything") + string.Concat(database.Sent));
        foreach (var property in db.Model.FindEntityType(typeof(Everything)).GetProperties().Where(property => property.Name != "Id"))
        {
            Assert.True(property.IsEncrypted());
            var value = database.Execute($"""SELECT "{property.Name}" FROM "Everything" WHERE "Id" = 1""").Single();
            Assert.True(value is string text ? ValueHeader.TryRead(text, out _) : ValueHeader.TryRead((byte[])value, out _), property.Name);
        }

        Assert.Contains("ef1:", stored);
    }

    [SkippableTheory, Providers]
    public void Null_and_empty_stay_distinct(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(
            new Everything
            {
                Id = 1,
                Text = "",
                Bytes = [],
                List = [],
            },
            new Everything { Id = 2 }
        );

        var rows = database.Read(db => db.Set<Everything>().OrderBy(row => row.Id).ToList());
        Assert.Equal(("", 0, 0), (rows[0].Text, rows[0].Bytes.Length, rows[0].List.Count));
        Assert.Equal((null, null, null), (rows[1].Text, rows[1].Bytes, rows[1].List));
        Assert.Equal(
            2,
            database.Read(db => db.Set<Everything>().Single(row => row.Text == null && row.Bytes == null && !row.MaybeInt.HasValue).Id)
        );
        Assert.Equal(1, database.Read(db => db.Set<Everything>().Single(row => row.List != null).Id));
    }

    [SkippableTheory, Providers]
    public void An_untouched_entity_causes_no_update_and_an_edit_in_place_is_saved(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(Everything.Full());
        using (var db = database.Open())
        {
            var row = db.Set<Everything>().Single();
            Assert.Equal(0, db.SaveChanges());
            row.Bytes[0] = 9;
            row.List.Add("more");
            row.Dictionary["b"] = 2;
            row.Address.Street = "moved";
            row.Addresses[0].Street = "moved too";
            Assert.Equal(1, db.SaveChanges());
            Assert.Equal(0, db.SaveChanges());
        }

        var read = database.Read(db => db.Set<Everything>().Single());
        Assert.Equal(
            (9, "more", 2, "moved", "moved too"),
            (read.Bytes[0], read.List[^1], read.Dictionary["b"], read.Address.Street, read.Addresses[0].Street)
        );
    }

    [SkippableTheory, Providers]
    public void The_final_Select_may_query_a_decrypted_list(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(Everything.Full());
        var least = 1;

        var read = database.Read(db =>
            db.Set<Everything>()
                .Select(row => new
                {
                    Large = row.Array.Where(number => number > least && number > row.Id).Select(number => number * row.Byte).ToList(),
                    Sum = row.Array.Sum() + row.List.Count + row.Dictionary["secret"] + row.Bytes.Length,
                    Found = row.List.Contains("secret") && row.Addresses.Exists(address => address.Street == row.Address.Street),
                    Street = row.Addresses.OrderBy(address => address.Street).First().Street,
                })
                .Single()
        );

        Assert.Equal((400, 11, true, "secret"), (read.Large.Single(), read.Sum, read.Found, read.Street));
        Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Everything>().Count(row => row.List.Contains("secret"))));
        Assert.Throws<EncryptedQueryException>(() => database.Read(db => db.Set<Everything>().SelectMany(row => row.Array).ToList()));
        Assert.Throws<EncryptedQueryException>(() =>
            database.Read(db => db.Set<Everything>().Count(row => row.Address.Street == "secret"))
        );
    }

    [SkippableTheory, Providers]
    public void The_apps_own_conversion_is_applied_first(Provider provider)
    {
        using var database = new TestDatabase(provider, model => model.Entity<Converted>(entity =>
            {
                entity.Property(row => row.Level).HasConversion<string>();
                entity.Property(row => row.MaybeLevel).HasConversion<string>();
                entity.Property(row => row.Pay).HasConversion(pay => pay.Amount, amount => Money.Of(amount)).IsEncrypted();
                entity
                    .Property(row => row.Tags)
                    .HasConversion(tags => string.Join(',', tags), text => text.Split(',', StringSplitOptions.None).ToList());
                entity.Property(row => row.Site).IsEncrypted(new() { Name = "Site" });
                entity.Property<string>("Shadow").IsEncrypted();
            }));
        database.Change(db =>
            db.Add(
                    new Converted
                    {
                        Level = Level.High,
                        Pay = Money.Of(12.5m),
                        Tags = ["a"],
                        Site = new("https://example.org/secret"),
                    }
                )
                .Property("Shadow")
                .CurrentValue = "secret"
        );
        database.Change(db => db.Set<Converted>().Single().Tags.Add("b"));

        var read = database.Read(db => db.Set<Converted>().Single());
        Assert.Equal(
            (Level.High, null, 12.5m, "a b", "/secret"),
            (read.Level, read.MaybeLevel, read.Pay.Amount, string.Join(' ', read.Tags), read.Site.AbsolutePath)
        );
        Assert.Equal("secret", database.Read(db => db.Set<Converted>().Select(row => EF.Property<string>(row, "Shadow")).Single()));
        Assert.Equal(
            "High",
            new EncryptedField<string>("Converted.Level").Decrypt(
                database.Keyring,
                (string)database.Execute("""SELECT "Level" FROM "Converted" """)[0]
            )
        );
        Assert.DoesNotContain("secret", database.Dump("Converted"));
    }

    [SkippableTheory, Providers]
    public void MaxLength_limits_the_plaintext_and_the_column_fits_its_ciphertext(Provider provider)
    {
        using var database = new TestDatabase(provider, model => model.Entity<Limited>());
        var widest = new string('\u6e21', 10);
        database.Add(new Limited { Text = widest, Bytes = [1, 2, 3] });

        Assert.Equal(widest, database.Read(db => db.Set<Limited>().Single().Text));
        Assert.Contains(
            "Limited.Text",
            Assert.Throws<EncryptionException>(() => database.Add(new Limited { Text = "eleven long" })).Message
        );
        Assert.Throws<EncryptionException>(() => database.Change(db => db.Set<Limited>().Single().Bytes = [1, 2, 3, 4]));
        Assert.Throws<EncryptionException>(() =>
            database.Read(db => db.Set<Limited>().ExecuteUpdate(set => set.SetProperty(row => row.Text, "eleven long")))
        );
    }

    [Fact]
    public void The_model_uses_the_generated_converter()
    {
        using var database = new TestDatabase(Provider.Sqlite, Clinic.Model);
        var patient = database.Read(db => db.Model.FindEntityType(typeof(Patient)));

        Assert.Same(PatientEncryption.NotesConverter, patient.GetProperty("Notes").GetValueConverter());
        Assert.Same(PatientEncryption.NicknameConverter, patient.GetProperty("Nickname").GetValueConverter());
        Assert.DoesNotContain(patient.GetProperties(), property => property.Name.StartsWith("Encrypted"));
        Assert.False(patient.GetProperty("Ward").IsEncrypted());
    }

    [Fact]
    public void A_raw_query_type_reads_a_column_by_naming_its_field()
    {
        using var database = Clinic.Filled(Provider.Sqlite);

        var rows = database.Read(db => db.Database.SqlQuery<NotesRow>($"SELECT Notes FROM Patient WHERE Ward = 'A'").ToList());

        Assert.Equal("secret note", Assert.Single(rows).Notes);
    }

    private static void Model(ModelBuilder model) => model.Entity<Everything>().Property(row => row.Id).ValueGeneratedNever();

    public class NotesRow
    {
        [Encrypted(Name = "Patient.Notes")]
        public string? Notes { get; set; }
    }

    public class Limited
    {
        public int Id { get; set; }

        [Encrypted, MaxLength(10)]
        public string? Text { get; set; }

        [Encrypted, MaxLength(3)]
        public byte[]? Bytes { get; set; }
    }

    public sealed record Money
    {
        private Money(decimal amount) => Amount = amount;

        public decimal Amount { get; }

        public static Money Of(decimal amount) => new(amount);
    }

    public class Converted
    {
        public int Id { get; set; }

        [Encrypted]
        public Level Level { get; set; }

        [Encrypted]
        public Level? MaybeLevel { get; set; }

        public Money? Pay { get; set; }

        [Encrypted]
        public List<string> Tags { get; set; } = [];

        public Uri? Site { get; set; }
    }

    public class Address
    {
        public string Street { get; set; } = "";
    }

    public class Everything
    {
        public int Id { get; set; }

        [Encrypted]
        public string? Text { get; set; }

        [Encrypted]
        public byte[]? Bytes { get; set; }

        [Encrypted(Storage = FieldStorage.Binary)]
        public string? BinaryText { get; set; }

        [Encrypted(Storage = FieldStorage.Text)]
        public byte[]? TextBytes { get; set; }

        [Encrypted(Compress = true, PadTo = 32, Suite = CipherSuite.AesCbcHmac)]
        public string? Shaped { get; set; }

        [Encrypted]
        public char Char { get; set; }

        [Encrypted]
        public char? MaybeChar { get; set; }

        [Encrypted]
        public sbyte SByte { get; set; }

        [Encrypted]
        public sbyte? MaybeSByte { get; set; }

        [Encrypted]
        public byte Byte { get; set; }

        [Encrypted]
        public byte? MaybeByte { get; set; }

        [Encrypted]
        public short Short { get; set; }

        [Encrypted]
        public short? MaybeShort { get; set; }

        [Encrypted]
        public ushort UShort { get; set; }

        [Encrypted]
        public ushort? MaybeUShort { get; set; }

        [Encrypted]
        public int Int { get; set; }

        [Encrypted]
        public int? MaybeInt { get; set; }

        [Encrypted]
        public uint UInt { get; set; }

        [Encrypted]
        public uint? MaybeUInt { get; set; }

        [Encrypted]
        public long Long { get; set; }

        [Encrypted]
        public long? MaybeLong { get; set; }

        [Encrypted]
        public ulong ULong { get; set; }

        [Encrypted]
        public ulong? MaybeULong { get; set; }

        [Encrypted]
        public bool Bool { get; set; }

        [Encrypted]
        public bool? MaybeBool { get; set; }

        [Encrypted]
        public float Float { get; set; }

        [Encrypted]
        public float? MaybeFloat { get; set; }

        [Encrypted]
        public double Double { get; set; }

        [Encrypted]
        public double? MaybeDouble { get; set; }

        [Encrypted]
        public decimal Decimal { get; set; }

        [Encrypted]
        public decimal? MaybeDecimal { get; set; }

        [Encrypted]
        public Guid Guid { get; set; }

        [Encrypted]
        public Guid? MaybeGuid { get; set; }

        [Encrypted]
        public DateTime DateTime { get; set; }

        [Encrypted]
        public DateTime? MaybeDateTime { get; set; }

        [Encrypted]
        public DateTimeOffset Offset { get; set; }

        [Encrypted]
        public DateTimeOffset? MaybeOffset { get; set; }

        [Encrypted]
        public DateOnly Date { get; set; }

        [Encrypted]
        public DateOnly? MaybeDate { get; set; }

        [Encrypted]
        public TimeOnly Time { get; set; }

        [Encrypted]
        public TimeOnly? MaybeTime { get; set; }

        [Encrypted]
        public TimeSpan Span { get; set; }

        [Encrypted]
        public TimeSpan? MaybeSpan { get; set; }

        [Encrypted]
        public Level Level { get; set; }

        [Encrypted]
        public Level? MaybeLevel { get; set; }

        [Encrypted]
        public List<string>? List { get; set; }

        [Encrypted]
        public int[]? Array { get; set; }

        [Encrypted]
        public Dictionary<string, int>? Dictionary { get; set; }

        [Encrypted]
        public Address? Address { get; set; }

        [Encrypted]
        public List<Address>? Addresses { get; set; }

        public static Everything Full() =>
            new()
            {
                Id = 1,
                Text = "secret Zoë 渡辺 🙂",
                Bytes = [.. "secret"u8],
                BinaryText = "secret",
                TextBytes = [0, 255],
                Shaped = "secret" + new string('x', 500),
                Char = 'é',
                MaybeChar = 'é',
                SByte = -8,
                MaybeSByte = -8,
                Byte = 200,
                MaybeByte = 200,
                Short = -300,
                MaybeShort = -300,
                UShort = 60000,
                MaybeUShort = 60000,
                Int = int.MinValue,
                MaybeInt = int.MinValue,
                UInt = uint.MaxValue,
                MaybeUInt = uint.MaxValue,
                Long = long.MaxValue,
                MaybeLong = long.MaxValue,
                ULong = ulong.MaxValue,
                MaybeULong = ulong.MaxValue,
                Bool = true,
                MaybeBool = true,
                Float = 0.1f,
                MaybeFloat = 0.1f,
                Double = -1e300,
                MaybeDouble = -1e300,
                Decimal = decimal.MaxValue,
                MaybeDecimal = decimal.MaxValue,
                Guid = new("00112233-4455-6677-8899-aabbccddeeff"),
                MaybeGuid = new("00112233-4455-6677-8899-aabbccddeeff"),
                DateTime = new(638448092551234567, DateTimeKind.Unspecified),
                MaybeDateTime = new(638448092551234567, DateTimeKind.Unspecified),
                Offset = new(638448092551234567, TimeSpan.FromMinutes(-210)),
                MaybeOffset = new(638448092551234567, TimeSpan.FromMinutes(-210)),
                Date = new(1980, 7, 4),
                MaybeDate = new(1980, 7, 4),
                Time = TimeOnly.MaxValue,
                MaybeTime = TimeOnly.MaxValue,
                Span = TimeSpan.FromDays(-400),
                MaybeSpan = TimeSpan.FromDays(-400),
                Level = Level.High,
                MaybeLevel = Level.High,
                List = ["secret"],
                Array = [1, 2],
                Dictionary = new() { ["secret"] = 1 },
                Address = new() { Street = "secret" },
                Addresses = [new() { Street = "secret" }],
            };
    }
}
