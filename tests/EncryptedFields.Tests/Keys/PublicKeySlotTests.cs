using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using static EncryptedFields.Tests.KeyFiles;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class PublicKeySlotTests : KeyringFolder
{
    [Theory]
    [InlineData("rsa")]
    [InlineData("p256")]
    [InlineData("p384")]
    public void FrozenKeyringReadsItsFrozenValue(string key)
    {
        var lines = File.ReadAllLines(FrozenPath($"keyring-{key}.values.txt"));
        using var keyring = Keyring.Open(FrozenPath($"keyring-{key}.json"), Load($"{key}.pem"), new() { Fingerprint = lines[0] });
        Assert.Equal(Secret, Ssn.Decrypt(keyring, lines[1]));
        Assert.Equal(Secret, Ssn.Decrypt(keyring, File.ReadAllText(FrozenPath("export.values.txt")).Trim()));
        Assert.Single(keyring.Keys, info => info.IsImported);
    }

    [Theory]
    [InlineData("rsa.public.pem", "rsa.pem")]
    [InlineData("rsa.pkcs1-public.pem", "rsa.pkcs1.pem")]
    [InlineData("rsa.crt", "rsa.encrypted.pem")]
    [InlineData("rsa.cer", "rsa.pfx")]
    [InlineData("rsa.cer", "rsa.bundle.pem")]
    [InlineData("p256.public.pem", "p256.sec1.pem")]
    [InlineData("p256.public.pem", "p256.encrypted.pem")]
    [InlineData("p256.crt", "p256.pfx")]
    [InlineData("p256.crt", "p256.open.pfx")]
    [InlineData("p256.crt", "p256.der")]
    [InlineData("p256.crt", "p256.encrypted.der")]
    [InlineData("p384.public.pem", "p384.pem")]
    public void PublicKeyAddsAndOnlyPrivateKeyOpens(string publicKey, string privateKey)
    {
        using var keyring = Create();
        keyring.AddSlot(Load(publicKey));
        using var opened = Keyring.Open(FilePath, Load(privateKey, Password));
        Assert.Equal(Secret, Ssn.Decrypt(opened, Ssn.Encrypt(keyring, Secret)));
        Refused(() => Keyring.Open(FilePath, Load(publicKey)), "only the public key");
        Says("already", () => keyring.AddSlot(Load(privateKey, Password)));
    }

    [Theory]
    [InlineData("rsa2047.public.pem", "", "2047 bits")]
    [InlineData("rsa-e3.public.pem", "", "exponent")]
    [InlineData("p521.public.pem", "", "P-256 or P-384")]
    [InlineData("secp256k1.public.pem", "", "P-256 or P-384")]
    [InlineData("ed25519.public.pem", "", "no whole RSA or EC key")]
    [InlineData("p256.compressed.pem", "", "-conv_form uncompressed")]
    [InlineData("rsa.traditional.pem", Password, "openssl pkcs8 -topk8")]
    [InlineData("rsa.encrypted.pem", "", "Give its password")]
    [InlineData("rsa.pfx", "", "Give its password")]
    [InlineData("p256.encrypted.pem", "wrong", "password given")]
    [InlineData("p256.pfx", "wrong", "password given")]
    [InlineData("../keyring-key.json", "", "no whole RSA or EC key")]
    [InlineData("absent.pem", "", "cannot be found")]
    [InlineData(".", "", "is a folder")]
    public void UnfitFileIsRefusedWithItsCause(string name, string password, string cause) =>
        Assert.Contains(PathOf(name), Says(cause, () => Load(name, password is "" ? null : password)));

    [Theory]
    [InlineData("p256.der")]
    [InlineData("p256.pem")]
    [InlineData("rsa.cer")]
    public void CutFileIsRefused(string name)
    {
        var bytes = File.ReadAllBytes(PathOf(name));
        for (var length = 0; length < bytes.Length - 1; length += 7)
        {
            File.WriteAllBytes(FilePath, bytes[..length]);
            Refused(() => KeyProtector.FromFile(FilePath), "no whole");
        }
    }

    [Theory]
    [InlineData("utf-8", " \r\n  ")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\r")]
    [InlineData("utf-8", "\\n")]
    public void FileSavedByAnEditorIsTheSameKey(string encoding, string lineEnd)
    {
        File.WriteAllText(FilePath, Text("p256.sec1.pem").ReplaceLineEndings(lineEnd), Encoding.GetEncoding(encoding));
        Opens(Load("p256.public.pem"), KeyProtector.FromFile(FilePath));
    }

    [Fact]
    public void TextAndCertificatesAreTheSameKeys()
    {
        using var rsa = X509CertificateLoader.LoadPkcs12FromFile(PathOf("rsa.pfx"), Password);
        using var ec = X509CertificateLoader.LoadCertificateFromFile(PathOf("p256.crt"));
        Opens(KeyProtector.Rsa(Text("rsa.crt")), KeyProtector.Rsa(rsa));
        Opens(KeyProtector.Ecdh(ec), KeyProtector.Ecdh("\uFEFF" + Text("p256.encrypted.pem"), Password));
        Says("KeyProtector.Ecdh", () => KeyProtector.Rsa(ec));
        Says("KeyProtector.Rsa", () => KeyProtector.Ecdh(Text("rsa.pem")));
        Says("FromFile", () => KeyProtector.Rsa("server.pem"));
        Says("2 keys", () => KeyProtector.Ecdh(Text("p256.pem") + Text("p384.pem")));
        Assert.DoesNotContain(Text("p256.pem").Split('\n')[1], Says("the key itself", () => KeyProtector.FromFile(Text("p256.pem"))));
    }

    [Fact]
    public void KeysThatCannotBeExportedOpenAndAreNotDisposed()
    {
        var (rsa, ecdh) = (new DeviceRsa(), new DeviceEcdh());
        using (var keyring = Keyring.Create(FilePath, KeyProtector.Rsa(rsa)))
        {
            keyring.AddSlot(KeyProtector.Ecdh(ecdh));
            keyring.Rekey();
        }

        Keyring.Open(FilePath, KeyProtector.Rsa(rsa)).Dispose();
        Keyring.Open(FilePath, KeyProtector.Ecdh(ecdh)).Dispose();
        Refused(() => Keyring.Open(FilePath, Load("p384.pem")), "ecdh key given does not open");
    }

    [Fact]
    public void BadPointIsRefused()
    {
        var root = JsonNode.Parse(File.ReadAllText(FrozenPath("keyring-p256.json")));
        var parameters = root["slots"][0]["parameters"];
        var point = Base64Url.DecodeFromChars((string)parameters["ephemeral"]);
        foreach (
            var bad in (byte[][])
                [
                    [.. point[..^1], (byte)(point[^1] ^ 1)],
                    [4, .. new byte[64]],
                    [0],
                    point[..33],
                    [6, .. point[1..]],
                ]
        )
        {
            parameters["ephemeral"] = Base64Url.EncodeToString(bad);
            File.WriteAllText(FilePath, root.ToJsonString());
            var device = new DeviceEcdh();
            Refused(() => Keyring.Open(FilePath, KeyProtector.Ecdh(device)), "damaged");
            Assert.Equal(0, device.Agreements);
        }
    }

    private static void Opens(KeyProtector adding, KeyProtector opening) =>
        Assert.Equal(Convert.FromHexString(KeyHex), opening.Unwrap(adding.Wrap(Convert.FromHexString(KeyHex))));

    private sealed class DeviceRsa : RSA
    {
        private readonly RSA _inner = (RSA)AsymmetricKeys.Load(PathOf("rsa.pem"), null, forSigning: false);

        public override RSAParameters ExportParameters(bool secret) =>
            secret ? throw new CryptographicException() : _inner.ExportParameters(false);

        public override void ImportParameters(RSAParameters parameters) => throw new NotSupportedException();

        public override byte[] Decrypt(byte[] data, RSAEncryptionPadding padding) => _inner.Decrypt(data, padding);

        protected override void Dispose(bool disposing)
        {
            _inner.Dispose();
            base.Dispose(disposing);
        }
    }

    private sealed class DeviceEcdh : ECDiffieHellman
    {
        private readonly ECDiffieHellman _inner = (ECDiffieHellman)AsymmetricKeys.Load(PathOf("p256.pem"), null, forSigning: false);

        public int Agreements { get; private set; }

        public override ECDiffieHellmanPublicKey PublicKey => _inner.PublicKey;

        public override ECParameters ExportParameters(bool secret) =>
            secret ? throw new CryptographicException() : _inner.ExportParameters(false);

        public override byte[] DeriveKeyFromHash(ECDiffieHellmanPublicKey other, HashAlgorithmName hash, byte[] before, byte[] after) =>
            _inner.DeriveKeyFromHash(other, hash, before, after);

        public override byte[] DeriveKeyFromHmac(
            ECDiffieHellmanPublicKey other,
            HashAlgorithmName hash,
            byte[] key,
            byte[] before,
            byte[] after
        )
        {
            Agreements++;
            return _inner.DeriveKeyFromHmac(other, hash, key, before, after);
        }

        protected override void Dispose(bool disposing)
        {
            _inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
