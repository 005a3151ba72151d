using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.Tool.Tests;

public sealed class LegacyTokenTests : IDisposable
{
    private const string Ssn = "123-45-6789";
    private const string Unprotect = "legacy decrypt data-protection --key-ring ring --application-name Clinic --purpose a --purpose b";

    private readonly Sandbox _box = new();

    public void Dispose() => _box.Dispose();

    [Fact]
    public void FernetTakesSeveralKeysAndALifetime()
    {
        const string Key = "8H5PkhfUtYRh_vUjkRQatQxMPhYBXn2WpIHLbs2Ng_w=";
        const string Token = "gAAAAABlU_EAr7AHYcF6TTOs74wPA_lCWB56AWsr2bwkymZ2av5Krt2KdwHxquVYK8zXo4YacrsBXUPqnv4OAQK1XSxKRHU7Kw==\r\n";
        _box.Write("keys", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes($"{Convert.ToBase64String(new byte[32])} \r\n\r\n{Key}\r\n")]);

        Assert.Equal(Ssn, _box.Run("legacy decrypt fernet --key-file keys", Token).Succeeds().Output);
        _box.Run("legacy decrypt fernet --key-file keys --ttl 60", Token).Fails("older than");
        _box.Run("legacy decrypt fernet --key-file keys", "\n").Fails("is empty");
        _box.Variables["ENCRYPTED_FIELDS_LEGACY_KEY"] = Key;
        _box.Run("legacy decrypt fernet --out plain", Token).Succeeds();
        Assert.Equal(Ssn, _box.Read("plain"));
        _box.AssertOwnerOnly("plain");
    }

    [Fact]
    public void DataEncryptionGuessesNeitherLayoutNorEncoding()
    {
        const string Command = "legacy decrypt data-encryption --key-file key";
        const string Iv = "2db8a597a2916a968a9dfc87d6eec841";
        const string Stored = "q7092wGCzWbpVsX5OJMGXg==";
        _box.Write("key", "c03bb84aefab954a6a82cbf5966c5b21a348fb8255f66214cff2a1919285896f\n");
        _box.Write("iv", Iv);
        byte[] inFront = [.. Convert.FromHexString(Iv), .. Convert.FromBase64String(Stored)];

        Assert.Equal(Ssn, _box.Run($"{Command} --iv-file iv --key-format hex", Stored).Succeeds().Output);
        _box.Run($"{Command} --iv-file iv", Stored).Fails("--key-format");
        _box.Run(Command, Stored).IsWrongUsage("--iv-in-front");
        _box.Write("key", Convert.ToBase64String(Convert.FromHexString(_box.Read("key").Trim())));
        Assert.Equal(Ssn, _box.Run($"{Command} --iv-in-front --input-format hex", "\\x" + Convert.ToHexString(inFront)).Succeeds().Output);
        inFront[0] ^= 0x80;
        _box.Run($"{Command} --iv-in-front --input-format binary", inFront).Fails("UTF-8");
        Assert.Equal('1' ^ 0x80, _box.Run($"{Command} --iv-in-front --input-format binary --bytes", inFront).Succeeds().Bytes[0]);
    }

    [Fact]
    public void DataProtectionReadsAnExpiredRingAndAddsNoKey()
    {
        var stored = Protect(_ => { });
        var file = Assert.Single(Directory.GetFiles(_box.PathOf("ring")));
        var key = System.Xml.Linq.XElement.Load(file);
        key.Element("creationDate").Value = key.Element("activationDate").Value = "2001-01-01T00:00:00Z";
        key.Element("expirationDate").Value = "2001-04-01T00:00:00Z";
        File.WriteAllText(file, $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\r\n{key}", Encoding.Unicode);

        Assert.Equal(Ssn, _box.Run(Unprotect, stored + "\n").Succeeds().Output);
        Assert.Equal(
            Ssn,
            _box.Run($"{Unprotect} --input-format binary", System.Buffers.Text.Base64Url.DecodeFromChars(stored)).Succeeds().Output
        );
        _box.Run(Unprotect.Replace("Clinic", "Other"), stored).Fails("application name");
        _box.Run($"{Unprotect} --purpose c", stored).Fails(key.Attribute("id").Value);
        Assert.Equal([file], Directory.GetFiles(_box.PathOf("ring")));
    }

    [Fact]
    public void DataProtectionRefusesOnlyTheRevokedKey()
    {
        var stored = Protect(_ => { });
        var services = new ServiceCollection();
        services.AddDataProtection().SetApplicationName("Clinic").PersistKeysToFileSystem(new(_box.PathOf("ring")));
        using var provider = services.BuildServiceProvider();
        var keys = provider.GetRequiredService<IKeyManager>();
        var newest = keys.CreateNewKey(DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(30));
        var revoked = Protect(_ => { });
        keys.RevokeKey(newest.KeyId);

        Assert.Equal(Ssn, _box.Run(Unprotect, stored).Succeeds().Output);
        _box.Run(Unprotect, revoked).Fails(newest.KeyId.ToString());
    }

    [Fact]
    public void DataProtectionRefusesAFolderWithoutKeys()
    {
        _box.Run(Unprotect, "CfDJ8").Fails("is not a folder");
        Assert.Empty(Directory.GetFileSystemEntries(_box.Folder));
        Directory.CreateDirectory(_box.PathOf("ring"));
        _box.Run(Unprotect, "CfDJ8").Fails("holds no key");
        _box.Write("ring/key-1.xml", "<key>");
        _box.Run(Unprotect, "CfDJ8").Fails("not valid XML");
    }

    [Fact]
    public void DataProtectionOpensKeysWithTheirCertificate()
    {
        using var rsa = RSA.Create(2048);
        using var certificate = new CertificateRequest(
            "CN=ring",
            rsa,
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        ).CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        var stored = Protect(builder => builder.ProtectKeysWithCertificate(certificate));
        _box.Write("ring.pfx", certificate.Export(X509ContentType.Pfx, "open"));

        _box.Run(Unprotect, stored).Fails("give --certificate");
        _box.Run($"{Unprotect} --certificate ring.pfx", stored).Fails("does not open");
        _box.Answers = new(["open"]);
        Assert.Equal(Ssn, _box.Run($"{Unprotect} --certificate ring.pfx", stored).Succeeds().Output);
    }

    [Fact]
    public void TheToolNeedsNoAspNetCoreRuntime() =>
        Assert.Equal(
            Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory),
            Path.GetDirectoryName(typeof(IKeyManager).Assembly.Location)
        );

    [Fact]
    public void SecretKeysPrintsTheMergedTree()
    {
        const string Text = """
            host: db.example.com
            ".encrypted":
              api_key: "$AES$:6+RPZm/J9SDHVxXZmV0yLX4qBEafMbYP1QD8XnJiklH85/cDR1U2"
              ".salt": 509c0796096aaffb617edc5619820c0e
              ".key": "$AES$:NmoBk6yEcp5ZtKAU/KpmZ4FLaL22fKcQwDLCjrB6RHVQhNqROYo"
            """;
        _box.Write("secrets.yml", Text);
        _box.Write("wrong", "guess");
        _box.Variables["SECRET_KEYS_ENCRYPTION_KEY"] = "9OIIOzAp7J4iu0";

        var output = _box.Run("legacy decrypt secret-keys secrets.yml").Succeeds().Output;
        Assert.Equal("""{"host":"db.example.com","api_key":"123-45-6789"}""", JsonNode.Parse(output).ToJsonString());
        Assert.Equal(output, _box.Run("legacy decrypt secret-keys -", Text).Succeeds().Output);
        _box.Run("legacy decrypt secret-keys secrets.yml --password-file wrong").Fails("Check the password");
    }

    private string Protect(Action<IDataProtectionBuilder> configure)
    {
        var services = new ServiceCollection();
        configure(services.AddDataProtection().SetApplicationName("Clinic").PersistKeysToFileSystem(new(_box.PathOf("ring"))));
        using var provider = services.BuildServiceProvider();
        return provider.GetDataProtector("a", "b").Protect(Ssn);
    }
}
