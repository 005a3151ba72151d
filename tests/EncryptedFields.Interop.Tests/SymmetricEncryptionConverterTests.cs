using EncryptedFields.Testing;
using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Interop.Tests;

public sealed class SymmetricEncryptionConverterTests
{
    private static readonly SymmetricEncryptionFormat Format = new(SymmetricEncryptionTests.Cipher(1));

    [Fact]
    public void A_column_is_shared_with_Rails()
    {
        var path = Path.GetTempFileName();
        File.WriteAllText(path, "production:\n  key: 1234567890ABCDEF\n  iv: 1234567890ABCDEF\n  cipher_name: aes-128-cbc\n");
        var ciphers = SymmetricEncryptionConfig.Load(path, "production", appFolder: "/srv/shop");
        var format = new SymmetricEncryptionFormat(ciphers) { RandomIv = false };
        File.Delete(path);
        using var database = new TestDatabase(Provider.Sqlite, modelBuilder =>
        {
            modelBuilder.Entity<Member>().Property(member => member.Ssn).HasSymmetricEncryption(format);
            modelBuilder.Entity<Member>().Property(member => member.Tags).HasSymmetricEncryption(format, SymmetricEncryptionType.Yaml);
            modelBuilder
                .Entity<Member>()
                .Property(member => member.Age)
                .HasSymmetricEncryption(new(new SymmetricEncryptionCipher(new byte[32], encoding: SymmetricEncryptionEncoding.None)));
        });
        database.Add(
            new Member
            {
                Ssn = "Hello world",
                Tags = ["a"],
                Age = 41,
            },
            new Member()
        );
        Assert.Contains("QEVuQwAADWK0cKzgFIovdIThq9Scrg==", database.Execute("SELECT Ssn FROM Member"));

        database.Change(context => context.Set<Member>().Single(member => member.Ssn == "Hello world").Tags.Add("🔐: yes"));
        var found = database.Read(context => context.Set<Member>().Single(member => member.Ssn != null));
        Assert.Equal(["a", "🔐: yes"], found.Tags);
        Assert.Equal(41, found.Age);
    }

    [Theory]
    [
        InlineData(1.0, "1.0"),
        InlineData(-0.0001, "-0.0001"),
        InlineData(0.00001, "1.0e-05"),
        InlineData(0.5, "0.5"),
        InlineData(120.25, "120.25")
    ]
    [
        InlineData(1e15, "1000000000000000.0"),
        InlineData(1e16, "1.0e+16"),
        InlineData(double.NegativeInfinity, "-Infinity"),
        InlineData(double.NaN, "NaN")
    ]
    public void Floats_are_spelled_as_Ruby_does(double value, string text) => Same(value, text);

    [Fact]
    public void Other_types_are_spelled_as_Ruby_does()
    {
        Same(100m, "100.0");
        Same(new DateTime(1999, 12, 31, 23, 59, 58, DateTimeKind.Utc), "1999-12-31 23:59:58 UTC");
        Same(new DateTimeOffset(2020, 3, 4, 5, 6, 7, 250, TimeSpan.FromHours(-5)), "2020-03-04 05:06:07.25 -0500");
        Same(new Address("Zürich", 8001), """{"home_town":"Zürich","zip":8001}""");
        Assert.Equal(123.5m, Read<decimal>("0.1235e3"));
        Assert.Equal(new Address("yes", 7), Read<Address>("---\n:home_town: 'yes'\nzip: 7\n"));
        Assert.Null(Read<int?>(""));
        Assert.Equal(new DateTime(2021, 1, 1).AddTicks(-1), Read<DateTime>("2020-12-31 23:59:59.999999999 UTC"));
    }

    [Fact]
    public void YAML_that_could_not_be_read_back_is_not_written()
    {
        var converter = new SymmetricEncryptionConverter<Dictionary<string, string>>(Format, SymmetricEncryptionType.Yaml);
        var named = new Dictionary<string, string> { [new string('k', 2000)] = "v" };
        var stored = (string)converter.ConvertToProvider(named);

        Assert.StartsWith("--- {? \"kk", Format.DecryptText(stored));
        Assert.Equal(named, converter.ConvertFromProvider(stored));
        Damage.IsRefused("not written", () => converter.ConvertToProvider(new Dictionary<string, string> { ["k"] = new('v', 4 << 20) }));
    }

    [Fact]
    public void A_value_that_does_not_fit_is_refused_and_not_quoted() =>
        Assert.All<Action>(
            [
                () => Read<int>("4242x"),
                () => Read<byte>("4242"),
                () => Read<int>(""),
                () => Read<bool>("4242"),
                () => Read<DateOnly>("4242"),
                () => Read<decimal>("4242.000000000000000000000000000001"),
                () => Read<Address>("""{"4242":1}"""),
                () => Read<Address>("--- !ruby/object:Home\nzip: 4242\n"),
                () => Read<Address>("---\n:zip: 4242\nzip: 1\n"),
            ],
            read => Assert.DoesNotContain("4242", Assert.Throws<LegacyFormatException>(read).ToString())
        );

    private static T Read<T>(string text) => (T)new SymmetricEncryptionConverter<T>(Format).ConvertFromProvider(Format.Encrypt(text));

    private static void Same<T>(T value, string text)
    {
        Assert.Equal(text, Format.DecryptText((string)new SymmetricEncryptionConverter<T>(Format).ConvertToProvider(value)));
        Assert.Equal(value, Read<T>(text));
    }

    public sealed record Address(string HomeTown, int Zip);

    public sealed class Member
    {
        public int Id { get; set; }

        public string? Ssn { get; set; }

        public int? Age { get; set; }

        public List<string>? Tags { get; set; }
    }
}
