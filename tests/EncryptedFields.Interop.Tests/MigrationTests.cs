using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

/// <summary>Rows that the real libraries wrote, read and converted in real databases.</summary>
public class MigrationTests
{
    [SkippableTheory, Providers]
    public Task SymmetricEncryption(Provider provider) =>
        Migrate(
            provider,
            "symmetric-encryption",
            entry =>
                entry.Text("kind") == "value"
                && entry.Text("type") == "string"
                && entry.GetProperty("ciphers").GetArrayLength() == 1
                && entry.GetProperty("ciphers")[0].Text("cipher_name").EndsWith("cbc"),
            entry =>
            {
                var cipher = entry.GetProperty("ciphers")[0];
                var encoding = Enum.Parse<SymmetricEncryptionEncoding>(cipher.Text("encoding"), ignoreCase: true);
                return new SymmetricEncryptionFormat(
                    new SymmetricEncryptionCipher(
                        cipher.Bytes("key"),
                        cipher.Bytes("iv"),
                        cipher.Text("cipher_name"),
                        cipher.GetProperty("version").GetInt32(),
                        encoding
                    )
                )
                {
                    RandomIv = Option(entry, "random_iv"),
                    Compress = Option(entry, "compress"),
                };
            }
        );

    [SkippableTheory, Providers]
    public Task AttrEncrypted(Provider provider) =>
        Migrate(
            provider,
            "attr_encrypted",
            entry => !Option(entry, "marshal") && entry.GetProperty("options").Text("auth_data") is null,
            entry => new AttrEncryptedFormat(
                new()
                {
                    Key = entry.Bytes("key"),
                    Column = "encrypted_ssn",
                    Mode = Enum.Parse<AttrEncryptedMode>(entry.Text("mode").Replace("_", ""), ignoreCase: true),
                    Algorithm = entry.Text("algorithm"),
                    Iv = entry.Bytes("fixed_iv"),
                    Salt = entry.Bytes("fixed_salt"),
                }
            )
        );

    [SkippableTheory, Providers]
    public Task ActiveRecord(Provider provider) =>
        Migrate(
            provider,
            "active-record-encryption",
            entry =>
                entry.GetProperty("options").Text("key") is null
                && (entry.Text("plaintext")?.Length < 40 || entry.GetProperty("deterministic").GetBoolean())
                && !entry.GetProperty("envelope").GetBoolean(),
            entry => new ActiveRecordFormat(
                new()
                {
                    PrimaryKeys = [.. entry.GetProperty("primary_keys").EnumerateArray().Select(key => key.GetString())],
                    DeterministicKey = entry.Text("deterministic_key"),
                    KeyDerivationSalt = entry.Text("key_derivation_salt"),
                    Deterministic = entry.GetProperty("deterministic").GetBoolean(),
                    HashDigest = new(entry.Text("hash_digest")),
                }
            )
        );

    [SkippableTheory, Providers]
    public Task DataEncryption(Provider provider) =>
        Migrate(
            provider,
            "efcore-dataencryption",
            entry => (entry.Text("property_type"), entry.Text("cipher_mode"), entry.Text("padding")) == ("string", "CBC", "PKCS7"),
            entry =>
                entry.Bytes("iv") is { } iv
                    ? new DataEncryptionFormat(entry.Bytes("key"), iv)
                    : DataEncryptionFormat.WithIvInFront(entry.Bytes("key"))
        );

    [Fact]
    public void A_row_with_a_random_IV_stops_a_search_that_would_miss_it()
    {
        var cipher = new SymmetricEncryptionCipher(new byte[32], new byte[16]);
        using var database = new TestDatabase(Provider.Sqlite, Model);
        using var db = database.Open(configure: options =>
            options.UseLegacyFormat(PersonEncryption.Ssn, new SymmetricEncryptionFormat(cipher) { RandomIv = false })
        );
        db.Database.ExecuteSql($"INSERT INTO people (id, encrypted_ssn) VALUES (1, {new SymmetricEncryptionFormat(cipher).Encrypt("a")})");

        Assert.Throws<EncryptedQueryException>(() => db.Set<Person>().Count(person => person.Ssn == "a"));
    }

    [Fact]
    public async Task A_column_with_a_fixed_IV_is_not_converted_as_if_its_IVs_were_in_front()
    {
        var key = new byte[32];
        using var database = new TestDatabase(Provider.Sqlite, Model);
        await using var db = database.Open(configure: options =>
            options.UseLegacyFormat(PersonEncryption.Ssn, DataEncryptionFormat.WithIvInFront(key))
        );
        var old = new DataEncryptionFormat(key, [.. Enumerable.Range(120, 16).Select(number => (byte)number)]);
        for (var id = 1; id <= 4; id++)
        {
            var stored = (string)old.GetCiphertexts(System.Text.Encoding.UTF8.GetBytes($"{id} is longer than one block"))[0];
            await db.Database.ExecuteSqlAsync($"INSERT INTO people (id, encrypted_ssn) VALUES ({id}, {stored})");
        }

        var report = await db.Database.ReencryptAsync();

        Assert.Equal((false, 0), (report.IsComplete, report.RowsUpdated));
        Assert.Contains("had a fixed IV", report.Failures[0].ToString());
    }

    private static bool Option(JsonElement entry, string name) =>
        entry.GetProperty("options").TryGetProperty(name, out var value) && value.GetBoolean();

    private static void Model(ModelBuilder model)
    {
        var person = model.Entity<Person>().ToTable("people");
        person.Property(row => row.Id).HasColumnName("id");
        person.Property(row => row.Ssn).HasColumnName("encrypted_ssn");
    }

    private static async Task Migrate(
        Provider provider,
        string library,
        Func<JsonElement, bool> isChosen,
        Func<JsonElement, LegacyFormat> formatOf
    )
    {
        using var database = new TestDatabase(provider, Model);
        database.Execute("ALTER TABLE people ADD encrypted_ssn_iv text; ALTER TABLE people ADD encrypted_ssn_salt text");
        var entries = Vectors
            .Load(library)
            .GetProperty("cases")
            .EnumerateArray()
            .Where(entry => entry.Text("stored") is not null && entry.Text("plaintext") is not null && isChosen(entry));
        var searchable = new HashSet<bool>();

        // The servers get one entry that can be searched and one that cannot.
        foreach (var entry in entries)
        {
            var (format, ssn) = (formatOf(entry), entry.Text("plaintext"));
            if (!searchable.Add(format.IsDeterministic) && provider != Provider.Sqlite)
            {
                continue;
            }

            database.Keyring = Keyring.CreateInMemory();
            await using var db = database.Open(configure: options => options.UseLegacyFormat(PersonEncryption.Ssn, format));
            var people = db.Set<Person>().AsNoTracking();
            await people.ExecuteDeleteAsync();
            var value = entry.Text("stored");
            var iv = entry.Text("stored_iv") ?? "";
            var salt = entry.Text("stored_salt") ?? "";
            await db.Database.ExecuteSqlAsync(
                $"INSERT INTO people (id, encrypted_ssn, encrypted_ssn_iv, encrypted_ssn_salt) VALUES (1, {value}, {iv}, {salt})"
            );
            database.Add(new Person { Id = 2, Ssn = ssn }, new Person { Id = 3, Ssn = "another" });

            Assert.Equal([ssn, ssn, "another"], people.OrderBy(person => person.Id).Select(person => person.Ssn));
            Assert.Equal(1, (await db.Database.GetEncryptionStatusAsync()).Fields[0].Legacy);
            if (format.IsDeterministic)
            {
                Assert.Equal((2, 1), (people.Count(person => person.Ssn == ssn), people.Count(person => person.Ssn != ssn)));
            }
            else
            {
                Assert.Contains(
                    "ReencryptAsync",
                    Assert.Throws<EncryptedQueryException>(() => people.Count(person => person.Ssn == ssn)).Message
                );
            }

            var report = await db.Database.ReencryptAsync();

            Assert.Equal((true, 1), (report.IsComplete, report.RowsUpdated));
            Assert.Equal(
                [ssn, ssn],
                database.Read(fresh => fresh.Set<Person>().Where(person => person.Ssn == ssn).Select(person => person.Ssn).ToList())
            );
        }

        Assert.Equal(2, searchable.Count);
    }
}

public class Person
{
    public int Id { get; set; }

    [Encrypted(Searchable = true)]
    public string? Ssn { get; set; }
}
