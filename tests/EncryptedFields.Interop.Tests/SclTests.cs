using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

public sealed class SclTests
{
    public static IEnumerable<object[]> Cases => Vectors.Cases("scl");

    private static IEnumerable<JsonElement> Entries => Vectors.Load("scl").GetProperty("cases").EnumerateArray();

    [Theory]
    [MemberData(nameof(Cases))]
    public void ReadsWhatSclWrote(int position, string name)
    {
        var entry = Vectors.Case("scl", position);
        Assert.True(Read(entry, entry.Bytes("stored"))?.SequenceEqual(entry.Bytes("plaintext")), name);
    }

    [Fact]
    public void TheFileHasNoOtherSection() =>
        Assert.Equal(["about", "cases"], Vectors.Load("scl").EnumerateObject().Select(member => member.Name).Order());

    [Fact]
    public void FilesAsPeopleSaveThemReadAlike()
    {
        foreach (var entry in Entries.Where(entry => entry.Text("stored") is not null))
        {
            foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode })
            {
                Assert.Equal(
                    entry.Bytes("plaintext"),
                    Read(entry, [.. encoding.Preamble, .. encoding.GetBytes($" {entry.Text("stored").Replace("\n", " \r\n")}\r\n\r\n")])
                );
            }
        }
    }

    [Fact]
    public void DamageGivesAValueOrOurErrorAndNeverPassesACheck()
    {
        var random = new Random(6);
        foreach (var entry in Entries)
        {
            for (var round = 0; round < 25; round++)
            {
                var stored = entry.Bytes("stored");
                var at = random.Next(stored.Length);
                stored[at] = (byte)random.Next(256);
                var error = Record.Exception(() => Read(entry, round % 3 == 0 ? stored[..at] : stored));
                Assert.True(error is null or LegacyFormatException, error?.ToString());
            }

            if (entry.Text("kind") is "rsa_sign" or "digest" or "hmac")
            {
                Assert.Null(Read(entry, entry.Bytes("stored"), [.. entry.Bytes("plaintext"), 0]));
            }
        }
    }

    [Fact]
    public void SharesNeedTheirThresholdAndMustAgree()
    {
        foreach (var entry in Entries.Where(entry => entry.Text("kind") == "shares"))
        {
            var (lines, needed, secret) = (
                entry.Text("stored").Split('\n', StringSplitOptions.RemoveEmptyEntries),
                entry.GetProperty("min_shares").GetInt32(),
                entry.Bytes("plaintext")
            );
            Assert.Equal(secret, SclFiles.CombineShares(Join(lines[^needed..]), needed));
            Assert.Equal(secret, SclFiles.CombineShares(Join([Convert.ToHexString(Join(lines))]), needed));
            Assert.Equal(
                secret,
                SclFiles.CombineShares(Join([Convert.ToBase64String(Join(lines), Base64FormattingOptions.InsertLineBreaks)]), needed)
            );
            Fails("Too few", () => SclFiles.CombineShares(Join([.. lines[..(needed - 1)], lines[0]]), needed));
            Fails("give the threshold", () => SclFiles.CombineShares(Join(lines[..needed])));
            Fails("do not agree", () => SclFiles.CombineShares(Join(lines), needed - 1));
            if (lines.Length > needed)
            {
                Assert.Equal(secret, SclFiles.CombineShares(Join(lines)));
                lines[^1] = lines[^1][..60] + (lines[^1][60] == 'A' ? 'B' : 'A') + lines[^1][61..];
                Fails("do not agree", () => SclFiles.CombineShares(Join(lines), needed));
            }
        }

        Fails("1 MiB", () => SclFiles.CombineShares(new byte[(1 << 20) + 1]));
    }

    [Fact]
    public void ZerosInsideASecretAreKept()
    {
        // With a threshold of one, each y is the piece itself.
        byte[] secret = [0, 7, .. new byte[30], 9];
        var x = Convert.ToBase64String([.. new byte[31], 1]);
        Assert.Equal(
            secret,
            SclFiles.CombineShares(Join([x + Convert.ToBase64String(secret[..32]) + x + Convert.ToBase64String([9, .. new byte[31]])]), 1)
        );
    }

    [Fact]
    public void ARawKeyAndColonsInTheIvAreRead()
    {
        var (key, iv) = ("0123456789abcdef0123456789abcdef"u8.ToArray(), "::::::::::::::::"u8.ToArray());
        using var aes = Aes.Create();
        aes.Key = key;
        var file = Join([Convert.ToBase64String([.. iv, .. "::"u8, .. aes.EncryptCbc("hello"u8, iv)])]);

        Assert.Equal("hello"u8, SclFiles.DecryptAes(file, key, isRawKey: true));
        Fails("raw key", () => SclFiles.DecryptAes(file, key));
        Fails("16, 24 or 32", () => SclFiles.DecryptAes(file, key.AsSpan(1), isRawKey: true));
        Fails("words format", () => SclFiles.DecryptAes("apple, pear and some other words"u8, key));
    }

    [Fact]
    public void AnotherRsaKeyIsTold()
    {
        var entry = Entries.First(entry => entry.Text("encrypted_with") == "public");
        using var rsa = Key(entry);
        using var onlyPublic = RSA.Create(rsa.ExportParameters(false));
        using var smaller = RSA.Create(1024);

        Fails("needs the private key", () => SclFiles.DecryptRsa(entry.Bytes("stored"), onlyPublic));
        Fails("1024 bits", () => SclFiles.DecryptRsa(entry.Bytes("stored"), smaller));
    }

    // The plaintext, or null where a check of it fails.
    private static byte[] Read(JsonElement entry, byte[] file, byte[] data = null)
    {
        data ??= entry.Bytes("plaintext");
        using var rsa = Key(entry);
        var digest = new HashAlgorithmName(entry.Text("digest")?.ToUpperInvariant());
        switch (entry.Text("kind"))
        {
            case "aes":
                var (keyFile, mode) = (entry.Bytes("key_file"), Enum.Parse<SclCipherMode>(entry.Text("cipher_mode"), ignoreCase: true));
                byte[] plaintext = SclFiles.DecryptAes(file, keyFile, mode);
                return plaintext;
            case "rsa_encrypt":
                return SclFiles.DecryptRsa(file, rsa);
            case "shares":
                return SclFiles.CombineShares(file, entry.GetProperty("min_shares").GetInt32());
            case "rsa_sign":
                return SclFiles.VerifySignature(new MemoryStream(data), file, rsa) ? data : null;
            case "digest":
                return SclFiles.VerifyDigest(new MemoryStream(data), file, digest) ? data : null;
            case "hmac":
                return SclFiles.VerifyHmac(new MemoryStream(data), file, entry.Bytes("key_file"), digest) ? data : null;
            default:
                throw new InvalidOperationException($"Unknown kind {entry.Text("kind")}.");
        }
    }

    private static RSA Key(JsonElement entry)
    {
        var rsa = RSA.Create();
        if ((entry.Text("private_key_pem") ?? entry.Text("public_key_pem")) is { } pem)
        {
            rsa.ImportFromPem(pem);
        }

        return rsa;
    }

    private static byte[] Join(string[] lines) => Encoding.ASCII.GetBytes(string.Join('\n', lines));

    private static void Fails(string message, Func<object> read) =>
        Assert.Contains(message, Assert.Throws<LegacyFormatException>(read).Message);
}
