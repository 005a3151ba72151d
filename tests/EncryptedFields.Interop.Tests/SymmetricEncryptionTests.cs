using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

public sealed class SymmetricEncryptionTests : IDisposable
{
    private const string Library = "symmetric-encryption";
    private const string Key = "0123456789abcdefSECRETSECRETSECR";

    private readonly string _folder = Directory.CreateTempSubdirectory("se-").FullName;

    public static IEnumerable<object[]> Cases => Vectors.Cases(Library);

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory, MemberData(nameof(Cases))]
    public void Matches_the_library(int position, string name)
    {
        var entry = Vectors.Case(Library, position);
        Action<JsonElement> check = entry.Text("kind") switch
        {
            "value" => CheckValue,
            "stream" => CheckStream,
            "config" => CheckConfig,
            _ => throw new InvalidDataException($"'{name}' is of an unknown kind."),
        };
        check(entry);
    }

    [Theory]
    [InlineData("cbc", false), InlineData("cbc", true), InlineData("gcm", false), InlineData("gcm", true)]
    public void Files_round_trip_around_the_chunk_size(string mode, bool compress)
    {
        var file = new SymmetricEncryptionFile(Cipher(1, mode)) { Compress = compress };
        foreach (var size in (int[])[0, 1, 65_520, 65_535, 65_536, 65_537, 131_072, 200_000])
        {
            var data = new byte[size];
            new Random(size).NextBytes(data);
            var stored = Run(file.Encrypt, data);
            Assert.True(data.AsSpan().SequenceEqual(Run(file.Decrypt, stored)));
            Assert.Throws<LegacyFormatException>(() => Run(file.Decrypt, stored[..^1]));
            if (mode == "gcm" && size == 131_072 && !compress)
            {
                Assert.Throws<LegacyFormatException>(() => Run(file.Decrypt, stored[..^(65_536 + 16)]));
            }
        }
    }

    [Fact]
    public void A_cut_or_oversized_gzip_is_refused()
    {
        var plain = new SymmetricEncryptionFile(Cipher(1)) { Compress = false };
        var stored = Run(new SymmetricEncryptionFile(Cipher(1)).Encrypt, new byte[100_000]);
        var gzip = Run(plain.Decrypt, [.. stored[..5], (byte)(stored[5] & 0x7F), .. stored[6..]]);
        foreach (var length in (int[])[0, 10, gzip.Length - 9, gzip.Length - 1])
        {
            var cut = Run(plain.Encrypt, gzip[..length]);
            cut[5] |= 0x80;
            Assert.Throws<LegacyFormatException>(() => Run(plain.Decrypt, cut));
        }

        Assert.Contains(
            "more than 99999",
            Assert
                .Throws<LegacyFormatException>(() =>
                    Run(new SymmetricEncryptionFile(Cipher(1)) { MaxDecompressedSize = 99_999 }.Decrypt, stored)
                )
                .Message
        );
    }

    // Each digest is the start of the SHA-256 of what zlib 1.2.13 gives at its default level.
    [Theory]
    [InlineData(12, "1a1c66b69bbc7e4fa7d75a2a102ee5b7")]
    [InlineData(60, "4a2aef3b55bc71a10b318559d429b207")]
    [InlineData(2000, "9dcf8b3d8c7ed1b383bca4d3f170aed8")]
    [InlineData(100_000, "5aaf33cee4f6b6d5b3e0b41f83901467")]
    public void With_a_fixed_IV_a_value_is_compressed_as_the_original_zlib_does(int count, string digest)
    {
        var format = new SymmetricEncryptionFormat(Cipher(1)) { RandomIv = false, Compress = true };
        var stored = Convert.FromBase64String(
            format.Encrypt(string.Join(' ', Enumerable.Range(0, count).Select(number => (long)number * number % 9973)))
        );
        stored[5] &= 0x7F;

        Assert.Equal(digest, Convert.ToHexStringLower(SHA256.HashData(format.Decrypt(Convert.ToBase64String(stored))))[..32]);
    }

    [Fact]
    public void A_search_never_seals_two_messages_under_one_GCM_nonce()
    {
        var spellings = new SymmetricEncryptionFormat(Cipher(1, "gcm")) { RandomIv = false }.GetCiphertexts("text"u8);

        Assert.Single(spellings.Select(text => Convert.ToHexString(Convert.FromBase64String((string)text))).Distinct());
    }

    [Fact]
    public void A_value_without_a_header_gets_the_named_cipher_and_no_other()
    {
        SymmetricEncryptionCipher[] ciphers = [Cipher(2), Cipher(1)];
        var stored = new SymmetricEncryptionFormat(ciphers[1]) { RandomIv = false, Header = false }.Encrypt("123-45-6789");
        Assert.Contains(
            "name the version",
            Assert.Throws<LegacyFormatException>(() => new SymmetricEncryptionFormat(ciphers).DecryptText(stored)).Message
        );
        var selecting = new SymmetricEncryptionFormat(ciphers)
        {
            SelectCipher = (_, _) => ciphers[1],
            RandomIv = false,
            Header = false,
        };
        Assert.Equal("123-45-6789", selecting.DecryptText(stored));
        Assert.Throws<LegacyFormatException>(() => selecting.Encrypt("unreadable"));
        Assert.False(selecting.Recognizes("123-45-6789"));
        Assert.False(new SymmetricEncryptionFormat(ciphers).IsDeterministic);
    }

    [Fact]
    public void A_header_cannot_turn_GCM_into_CBC()
    {
        var bare = new SymmetricEncryptionFormat(Cipher(1)) { RandomIv = false, Header = false }.Encrypt("text");
        var named = Convert.ToBase64String([
            .. "@EnC\x01\x50\x10\0"u8,
            .. new byte[16],
            11,
            0,
            .. "aes-256-cbc"u8,
            .. Convert.FromBase64String(bare),
        ]);
        Assert.Equal("text", new SymmetricEncryptionFormat(Cipher(1)).DecryptText(named));
        Assert.All([bare, named], stored =>
            Assert.Throws<LegacyFormatException>(() => new SymmetricEncryptionFormat(Cipher(1, "gcm")).Decrypt(stored))
        );
    }

    [Theory]
    [InlineData("<%= ENV['KEY'] %>"), InlineData("\"<%=ENV[\"KEY\"]%>\""), InlineData("<%= ENV.fetch('KEY') %> <%# note %>")]
    [
        InlineData($"<%= ENV.fetch('NONE', '{Key}') %>"),
        InlineData($"<%= ENV.fetch(\"NONE\") {{ \"{Key}\" }} %>"),
        InlineData($"<%= ENV['NONE'] || '{Key}' %>")
    ]
    public void Variables_are_resolved_however_the_file_was_saved(string erb)
    {
        var stored = new SymmetricEncryptionFormat(new SymmetricEncryptionCipher(Encoding.ASCII.GetBytes(Key))).Encrypt("text");
        foreach (var encoding in (Encoding[])[Encoding.ASCII, Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
        {
            var ciphers = Load($"other:\r\n  key: <%= ENV['UNSET'] %>\r\nproduction:  \r\n  key: {erb}  \r\n", encoding);
            Assert.Equal("text", new SymmetricEncryptionFormat(ciphers).DecryptText(stored));
        }
    }

    [Theory]
    [InlineData("production:\n  key: <%= File.read('SECRET') %>", "ERB on line 2")]
    [InlineData("\n\n<% if SECRET %>", "ERB on line 3")]
    [InlineData("production:\n  key: <%= ENV['KEY'].strip %>", "ERB on line 2")]
    [InlineData("production:\n  key: <%= ENV['KEY']", "ERB on line 2")]
    [InlineData($"production:\n  key: {Key}\n  iv: <%= ENV['IV'] %>", "variable IV")]
    [InlineData("production:\n  key: SECRET", "key length is 6")]
    [InlineData("production:\n  key: \"SECRET\n", "not valid YAML near line")]
    [InlineData("production:\n  key_filename: SECRET", "does not exist")]
    [InlineData("production:\n  keystore: :aws", "cloud key service")]
    [InlineData($"production:\n  key: {Key}\n  encoding: :base32", "encoding")]
    [InlineData("production: &loop\n  key_encrypting_key: *loop", "alias")]
    [InlineData($"production:\n  key: {Key}\n  iv: [SECRET]", "iv on line 3 is a list")]
    [InlineData($"production:\n  key: {Key}\n  cipher_name: {{SECRET}}", "cipher_name on line 3")]
    [InlineData($"production:\n  key: {Key}\n  :key: SECRET", "repeats a name, near line 3")]
    [InlineData("test:\n  key: SECRET", "has: test")]
    [InlineData("", "no environment")]
    public void A_bad_file_names_the_cause_and_no_secret(string yaml, string cause)
    {
        var error = Assert.Throws<LegacyFormatException>(() => Load(yaml));
        Assert.Contains(cause, error.Message);
        Assert.DoesNotContain("SECRET", error.ToString());
    }

    [Fact]
    public void YAML_past_its_limits_is_refused()
    {
        static string Chain(int count, string item) =>
            "a0: &a0 x\n" + string.Concat(Enumerable.Range(1, count).Select(n => $"a{n}: &a{n} [{item.Replace("*", $"*a{n - 1}")}]\n"));
        Assert.All([new string('[', 100_000), new string(' ', 2 << 20), Chain(30, "*, *, *"), Chain(100, "*")], yaml =>
            Assert.Contains("limit", Assert.Throws<LegacyFormatException>(() => Load(yaml)).Message)
        );
    }

    [Theory, MemberData(nameof(Cases))]
    public void Damage_gives_a_value_or_a_typed_error(int position, string name)
    {
        var (entry, random) = (Vectors.Case(Library, position), new Random(position));
        var original = entry.Text("kind") == "value" ? Decoded(entry) : entry.Bytes("stored") ?? entry.Bytes("config_yaml");
        var ciphers = entry.Text("kind") == "config" ? null : CiphersOf(entry, SymmetricEncryptionEncoding.None);
        for (var round = 0; round < 100 && original.Length > 0; round++)
        {
            var bytes = original[..(round % 4 == 0 ? random.Next(original.Length) + 1 : original.Length)];
            bytes[random.Next(round % 2 == 0 ? bytes.Length : Math.Min(bytes.Length, 100))] = ciphers is null
                ? "[{&*!:-\"'<%\n\t|\\?"u8[random.Next(16)]
                : (byte)random.Next(256);
            byte[] plaintext = null;
            var error = Record.Exception(() =>
                _ = entry.Text("kind") switch
                {
                    "value" => plaintext = new SymmetricEncryptionFormat(ciphers).Decrypt(bytes),
                    "stream" => plaintext = Run(new SymmetricEncryptionFile(ciphers).Decrypt, bytes),
                    _ => (object)Load(Encoding.UTF8.GetString(bytes)),
                }
            );
            Assert.True(error is null or LegacyFormatException, $"{name}, round {round}: {error}");
            if (plaintext is not null && new SymmetricEncryptionFormat(ciphers).IsAuthenticated)
            {
                Assert.Equal(entry.Bytes("plaintext"), plaintext);
            }
        }
    }

    internal static SymmetricEncryptionCipher Cipher(byte version, string mode = "cbc") =>
        new([.. Enumerable.Repeat(version, 32)], cipherName: $"aes-256-{mode}", version: version);

    private static SymmetricEncryptionCipher[] CiphersOf(JsonElement entry, SymmetricEncryptionEncoding? encoding = null) =>
        [
            .. entry
                .GetProperty("ciphers")
                .EnumerateArray()
                .Select(cipher => new SymmetricEncryptionCipher(
                    cipher.Bytes("key"),
                    cipher.Bytes("iv"),
                    cipher.Text("cipher_name"),
                    cipher.GetProperty("version").GetInt32(),
                    encoding ?? Enum.Parse<SymmetricEncryptionEncoding>(cipher.Text("encoding"), ignoreCase: true)
                )),
        ];

    private static bool Option(JsonElement entry, string name, bool byDefault) =>
        entry.GetProperty("options").TryGetProperty(name, out var value) ? value.GetBoolean() : byDefault;

    private static byte[] Decoded(JsonElement entry) =>
        CiphersOf(entry)[0].Encoding switch
        {
            SymmetricEncryptionEncoding.None => entry.Bytes("stored"),
            SymmetricEncryptionEncoding.Base16 => Convert.FromHexString(entry.Text("stored")),
            _ => Convert.FromBase64String(entry.Text("stored").Replace('-', '+').Replace('_', '/')),
        };

    private static byte[] Run(Action<Stream, Stream> transform, byte[] input)
    {
        var output = new MemoryStream();
        transform(new MemoryStream(input), output);
        return output.ToArray();
    }

    private static void CheckValue(JsonElement entry)
    {
        var (ciphers, plaintext, decoded) = (CiphersOf(entry), entry.Bytes("plaintext"), Decoded(entry));
        var stored = entry.Text("stored") is { } text ? new LegacyValue(text) : new(entry.Bytes("stored"));
        int? named = entry.TryGetProperty("decrypt_version", out var version) ? version.GetInt32() : null;
        var reader = new SymmetricEncryptionFormat(ciphers) { Version = named };
        Assert.Equal(plaintext, reader.Decrypt(stored));
        Assert.True(reader.Recognizes(stored));

        var written = decoded.AsSpan().StartsWith("@EnC"u8) ? decoded[4] : named;
        var writer = new SymmetricEncryptionFormat(ciphers)
        {
            Version = written,
            RandomIv = Option(entry, "random_iv", false),
            Compress = Option(entry, "compress", false),
            Header = Option(entry, "header", true),
        };
        var ours = writer.Encrypt(plaintext);
        Assert.Equal(plaintext, reader.Decrypt(ours));
        Assert.Equal(!writer.RandomIv, writer.IsDeterministic);
        if (writer.IsDeterministic)
        {
            Assert.Contains(entry.Text("stored") ?? (object)entry.Bytes("stored"), writer.GetCiphertexts(plaintext));
            if (written is null || ciphers.Any(cipher => cipher.Version == written))
            {
                Assert.Equal(stored.Bytes, ours);
            }
        }
        else if (!writer.Compress)
        {
            Assert.Equal(stored.Bytes.Length, ours.Length);
        }

        switch (entry.Text("type"))
        {
            case "string":
                break;
            case "integer":
                Same<long>();
                break;
            case "float":
                Same<double>();
                break;
            case "decimal":
                Same<decimal>();
                break;
            case "date":
                Same<DateOnly>();
                break;
            case "time":
                Same<DateTimeOffset>();
                break;
            case "datetime":
                Same<DateTimeOffset>(SymmetricEncryptionType.DateTime);
                break;
            case "boolean":
                Same<bool>();
                break;
            case "json":
                Same<JsonElement>();
                break;
            case "yaml":
                Assert.Equal(JsonValueKind.Object, JsonElement.Parse(reader.ToText(plaintext, typeof(object))).ValueKind);
                break;
            default:
                throw new InvalidDataException("The type is unknown.");
        }

        void Same<T>(SymmetricEncryptionType type = default)
        {
            var converter = new SymmetricEncryptionConverter<T>(reader, type);
            Assert.Equal(plaintext, reader.Decrypt((string)converter.ConvertToProvider(converter.ConvertFromProvider(stored.Text))));
        }
    }

    private static void CheckStream(JsonElement entry)
    {
        var (stored, plaintext) = (entry.Bytes("stored"), entry.Bytes("plaintext"));
        var file = new SymmetricEncryptionFile(CiphersOf(entry))
        {
            Compress = Option(entry, "compress", true),
            RandomKey = Option(entry, "random_key", true),
            RandomIv = Option(entry, "random_iv", true),
            Header = Option(entry, "header", true),
        };
        Assert.Equal(plaintext, Run(file.Decrypt, stored));
        var ours = Run(file.Encrypt, plaintext);
        Assert.Equal(plaintext, Run(file.Decrypt, ours));
        if (!file.RandomIv && !file.Compress)
        {
            Assert.Equal(stored, ours);
        }
        else if (
            !file.Compress
            && !entry.GetProperty("options").EnumerateObject().Any(option => option.Name is "chunk_size" or "cipher_name" or "version")
        )
        {
            Assert.Equal(stored[..8], ours[..8]);
            Assert.Equal(stored.Length, ours.Length);
        }
    }

    private void CheckConfig(JsonElement entry)
    {
        foreach (var file in entry.GetProperty("key_files_base64").EnumerateObject())
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Join(_folder, file.Name)));
            File.WriteAllBytes(Path.Join(_folder, file.Name), file.Value.GetBytesFromBase64());
        }

        var path = Path.Join(_folder, "symmetric-encryption.yml");
        File.WriteAllText(path, entry.Text("config_yaml"));
        foreach (var environment in entry.GetProperty("environments").EnumerateObject())
        {
            var ciphers = SymmetricEncryptionConfig.Load(path, environment.Name, _folder, name => entry.GetProperty("env_vars").Text(name));
            Assert.Equal(CiphersOf(environment.Value).Select(Describe), ciphers.Select(Describe));
            Assert.All(environment.Value.GetProperty("values").EnumerateArray(), value =>
                Assert.Equal(value.Text("plaintext"), new SymmetricEncryptionFormat(ciphers).DecryptText(value.Text("stored")))
            );
        }

        // A fixed ciphertext shows the key, the IV, the version and the encoding.
        static string Describe(SymmetricEncryptionCipher cipher) =>
            cipher.CipherName + new SymmetricEncryptionFormat(cipher) { RandomIv = false, Header = true }.Encrypt("probe");
    }

    private IReadOnlyList<SymmetricEncryptionCipher> Load(string yaml, Encoding encoding = null)
    {
        File.WriteAllText(Path.Join(_folder, "config.yml"), yaml, encoding ?? Encoding.UTF8);
        return SymmetricEncryptionConfig.Load(Path.Join(_folder, "config.yml"), "production", _folder, name => name == "KEY" ? Key : null);
    }
}
