using System.Security.Cryptography;
using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

/// <summary>attr_encrypted, Active Record Encryption, Lockbox and sym-crypt.</summary>
public sealed class RubyGemTests
{
    private static readonly string[] Libraries = ["attr_encrypted", "active-record-encryption", "lockbox", "sym-crypt"];

    public static IEnumerable<object[]> Entries =>
        Libraries.SelectMany(library => Vectors.Cases(library).Select(entry => (object[])[library, .. entry]));

    [Theory]
    [MemberData(nameof(Entries))]
    [Trait("Speed", "Slow")]
    public void ReadsEachEntryAndSurvivesItsMutations(string library, int position, string name)
    {
        Assert.Equal(["about", "cases"], Vectors.Load(library).EnumerateObject().Select(section => section.Name).Order());
        var entry = Vectors.Case(library, position);
        var (format, expected, bytes) = (Format(library, entry), entry.Bytes("plaintext"), entry.Bytes("stored"));
        var text = entry.Text("stored");
        string[] row = [entry.Text("stored_iv"), entry.Text("stored_salt")];
        byte[] Read(byte[] stored) =>
            entry.Text("stored_iv_base64") is null
                ? format.Decrypt(new LegacyValue(stored, row))
                : ((AttrEncryptedFormat)format).Decrypt(stored, entry.Bytes("stored_iv"), []);

        Assert.Equal(expected, Read(bytes));
        Assert.True(format.Recognizes(bytes), name);
        if (entry.TryGetProperty("value", out var number))
        {
            Assert.Equal(
                number.GetDouble(),
                double.Parse(format.ToText(expected, typeof(double)), System.Globalization.CultureInfo.InvariantCulture)
            );
        }
        else if (entry.Text("plaintext") is { } plaintext)
        {
            Assert.Equal(plaintext, format.ToText(expected, typeof(string)));
        }

        if (format.IsDeterministic)
        {
            Assert.Contains(text ?? (object)bytes, format.GetCiphertexts(expected));
        }

        var random = new Random(position);
        for (var round = 0; round < (entry.Text("password") is null ? 60 : 6) && bytes.Length > 0; round++)
        {
            var changed = round % 3 == 0 ? bytes[..random.Next(1, bytes.Length)] : [.. bytes];
            changed[random.Next(changed.Length)] = round % 2 == 0 ? (byte)random.Next(256) : bytes[random.Next(bytes.Length)];
            Assert.True(Record.Exception(() => Read(changed)) is null or LegacyFormatException, $"Round {round}");
        }
    }

    [Fact]
    public void UsualSetUpsNameTheLikelyCause()
    {
        var (key, masterKey, primaryKey, salt) = (new byte[32], new string('0', 64), "key", "salt");
        var ssn = new AttrEncryptedFormat(new() { Key = key, Column = "encrypted_ssn" });
        var notes = new ActiveRecordFormat(new() { PrimaryKeys = [primaryKey], KeyDerivationSalt = salt });
        var email = new LockboxFormat(
            new()
            {
                MasterKey = masterKey,
                Table = "users",
                Column = "email_ciphertext",
            }
        );
        static string Failure(Func<object> read) => Assert.Throws<LegacyFormatException>(read).Message;

        Assert.Equal(["encrypted_ssn_iv"], ssn.CompanionColumns);
        Assert.Contains("key length", Failure(() => new AttrEncryptedFormat(new() { Key = new byte[64], Column = "c" })));
        Assert.Contains("digest", Failure(() => notes.Decrypt(Vectors.Case(Libraries[1], 0).Bytes("stored"))));
        Assert.Contains("table name", Failure(() => email.Decrypt(new string('A', 48))));
        Assert.Contains("encoding", Failure(() => email.Decrypt("%%%")));
        Assert.Contains("type", Failure(() => email.ToText([0, 0, 0, 0, 0, 0, 0, 42], typeof(string))));
        Assert.Equal("2020-03-04T23:59:59.9999999Z", email.ToText("2020-03-04T23:59:59.999999999Z"u8, typeof(DateTime)));
        Assert.False(notes.Recognizes("""{"h":180}"""));
        Assert.True(notes.Recognizes("""{"p":"cut"""));
    }

    [Fact]
    public void LockboxTriesEachPreviousVersion()
    {
        var other = new string('0', 64);
        var entry = Vectors
            .Load("lockbox")
            .GetProperty("cases")
            .EnumerateArray()
            .First(entry =>
                entry.Text("master_key_hex") is not null
                && entry.Text("plaintext") is [_, ..]
                && !entry.GetProperty("options").EnumerateObject().Any()
            );
        var (master, table, column) = (entry.Text("master_key_hex"), entry.Text("table"), entry.Text("column"));
        string Read(LockboxOptions options) => new LockboxFormat(options).DecryptText(entry.Text("stored"));

        Assert.All<LockboxOptions>(
            [
                new()
                {
                    MasterKey = other,
                    Table = table,
                    Column = column,
                    PreviousVersions = [new() { Key = other }, new() { MasterKey = master }],
                },
                new()
                {
                    MasterKey = master,
                    Table = "renamed",
                    Column = "renamed",
                    PreviousVersions = [new() { Table = table, Column = column }],
                },
                new()
                {
                    Key = other,
                    PreviousVersions =
                    [
                        new()
                        {
                            MasterKey = master,
                            Table = table,
                            Column = column,
                        },
                    ],
                },
                new()
                {
                    MasterKey = master,
                    Table = table,
                    Column = column,
                    AssociatedData = "added later",
                    PreviousVersions = [new()],
                },
                new()
                {
                    MasterKey = master,
                    Table = table,
                    Column = column,
                    Padding = true,
                    PreviousVersions = [new()],
                },
            ],
            options => Assert.Equal(entry.Text("plaintext"), Read(options))
        );
        Damage.IsRefused("previous_versions", () => Read(
                new()
                {
                    MasterKey = other,
                    Table = table,
                    Column = column,
                    PreviousVersions = [new() { Key = other }],
                }
            ));
        Damage.IsRefused("no padding", () => Read(
                new()
                {
                    MasterKey = master,
                    Table = table,
                    Column = column,
                    Padding = true,
                }
            ));
    }

    private static LegacyFormat Format(string library, JsonElement entry)
    {
        var options = entry.GetProperty("options");
        bool Flag(string name, bool byDefault = false) =>
            options.TryGetProperty(name, out var value) ? value.ValueKind != JsonValueKind.False : byDefault;
        return (library, entry.Text("mode")) switch
        {
            ("sym-crypt", "key") => SymCryptFormat.FromKey(entry.Text("key")),
            ("sym-crypt", "password") => SymCryptFormat.FromPassword(entry.Text("password")),
            ("attr_encrypted", { } mode) => new AttrEncryptedFormat(
                new()
                {
                    Key = entry.Bytes("key"),
                    Column = "encrypted_value",
                    Mode = Enum.Parse<AttrEncryptedMode>(mode.Replace("_", ""), ignoreCase: true),
                    Algorithm = entry.Text("algorithm"),
                    Iv = entry.Bytes("fixed_iv"),
                    Salt = entry.Bytes("fixed_salt"),
                    AuthData = options.Text("auth_data"),
                    Marshal = Flag("marshal"),
                    Encode = Flag("encode", true),
                }
            ),
            ("lockbox", null) => new LockboxFormat(
                new()
                {
                    MasterKey = entry.Text("master_key_hex"),
                    Key = entry.Text("master_key_hex") is null ? entry.Text("key_hex") : null,
                    Table = options.Text("key_table") ?? entry.Text("table"),
                    Column = options.Text("key_attribute") ?? entry.Text("column"),
                    Type = options.Text("type"),
                    AssociatedData = options.Text("associated_data"),
                    Padding = Flag("padding"),
                    Encode = Flag("encode", true),
                }
            ),
            ("active-record-encryption", null) => new ActiveRecordFormat(
                new()
                {
                    PrimaryKeys = options.Text("key") is { } own ? [own] : entry.GetProperty("primary_keys").Deserialize<string[]>(),
                    DeterministicKey = entry.Text("deterministic_key"),
                    KeyDerivationSalt = entry.Text("key_derivation_salt"),
                    Deterministic = entry.GetProperty("deterministic").GetBoolean(),
                    HashDigest = entry.Text("hash_digest") is "SHA1" or "SHA256" ? null : new HashAlgorithmName(entry.Text("hash_digest")),
                }
            ),
            _ => throw new InvalidDataException("The entry is of an unknown kind."),
        };
    }
}
