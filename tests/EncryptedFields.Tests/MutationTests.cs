using System.Security.Cryptography;
using System.Text;
using static EncryptedFields.Tests.Mutations;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class MutationTests
{
    private static readonly KeyProtector Protector = KeyProtector.Key(KeyHex);

    [
        Theory,
        InlineData(CipherSuite.AesGcm, 0, false),
        InlineData(CipherSuite.AesGcm, 0, true),
        InlineData(CipherSuite.AesCbcHmac, 13, false)
    ]
    public void Values(CipherSuite suite, int padTo, bool compress)
    {
        var field = Field<string>(
            new()
            {
                Suite = suite,
                PadTo = padTo,
                Compress = compress,
            }
        );
        var value = compress ? new string('a', 500) : Secret;
        AreRefusedOrChangeNothing<DecryptionException>(field.Encrypt(Keys, value), text => Assert.Equal(value, field.Decrypt(Keys, text)));
        AreRefusedOrChangeNothing<DecryptionException>(field.EncryptToBytes(Keys, value), bytes =>
            Assert.Equal(value, field.Decrypt(Keys, bytes))
        );
    }

    [Fact]
    public void Keyrings()
    {
        var store = new MemoryStore();
        using var original = Keyring.Create(store, Protector);
        var stored = Ssn.Encrypt(original, Secret);
        AreRefusedOrChangeNothing<KeyringException>(store.Load(), bytes =>
        {
            using var keyring = Keyring.Open(new MemoryStore { Document = bytes }, Protector);
            Assert.Equal(
                original.Keys.Select(key => (key.Id, key.Purpose, key.State, key.Created.ToUnixTimeMilliseconds())),
                keyring.Keys.Select(key => (key.Id, key.Purpose, key.State, key.Created.ToUnixTimeMilliseconds()))
            );
            Assert.Equal((original.Fingerprint, Secret), (keyring.Fingerprint, Ssn.Decrypt(keyring, stored)));
        });
    }

    [Fact]
    public void KeyExports()
    {
        var stored = Ssn.Encrypt(Keys, Secret);
        AreRefusedOrChangeNothing<KeyringException>(Keys.ExportKeys([Keys.PrimaryKeyId], Protector), text =>
        {
            using var keyring = Keyring.CreateInMemory();
            Assert.Equal([Keys.PrimaryKeyId], keyring.ImportKeys(text, Protector));
            Assert.Equal(Secret, Ssn.Decrypt(keyring, stored));
        });
    }

    [Fact]
    public void Shares()
    {
        var secret = Convert.FromHexString(KeyHex);
        var shares = Shamir.Split(secret, 2, 2);
        AreRefusedOrChangeNothing<ShareException>(shares[0], text => Assert.Equal(secret, Shamir.Combine(text, shares[1])));
    }

    [Fact]
    public void ExchangeSecrets()
    {
        var offer = KeyExchange.Offer();
        using var theirs = KeyExchange.Accept(offer.Message, out var reply);
        AreRefusedOrChangeNothing<KeyExchangeException>(offer.Secret, text =>
        {
            using var ours = KeyExchange.Finish(text, reply);
            Assert.Equal(theirs.Export(), ours.Export());
        });
    }

    [Fact]
    public void SignedExchangeMessages()
    {
        using var signer = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var offer = KeyExchange.Offer(signer);
        using var theirs = KeyExchange.Accept(offer.Message, out var reply, signer);

        // The checksum is made anew, or it would stop every change before the content is parsed.
        AreRefusedOrChangeNothing<KeyExchangeException>(ExchangeText.Offer.Read(offer.Message, 0), content =>
        {
            KeyExchange.Accept(ExchangeText.Offer.Write(content), out _, verifyWith: signer).Dispose();
            Assert.Equal(offer.Message, ExchangeText.Offer.Write(content));
        });
        AreRefusedOrChangeNothing<KeyExchangeException>(ExchangeText.Reply.Read(reply, 0), content =>
        {
            using var ours = KeyExchange.Finish(offer.Secret, ExchangeText.Reply.Write(content), signer);
            Assert.Equal(theirs.Export(), ours.Export());
        });
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Files(bool compress)
    {
        var file = new MemoryStream();
        using (var encrypting = EncryptingStream.Create(file, [Keys, Protector], compress))
        {
            encrypting.Write(Encoding.UTF8.GetBytes(Secret));
            encrypting.Complete();
        }

        AreRefusedOrChangeNothing<DecryptionException>(file.ToArray(), bytes =>
        {
            using var reader = new StreamReader(DecryptingStream.Open(new MemoryStream(bytes), compress ? Keys : Protector));
            Assert.Equal(Secret, reader.ReadToEnd());
        });
    }
}
