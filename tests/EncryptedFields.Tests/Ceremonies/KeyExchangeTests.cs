using System.Security.Cryptography;

namespace EncryptedFields.Tests;

public class KeyExchangeTests : KeyringFolder
{
    private static readonly RSA Rsa = RSA.Create(2048);
    private static readonly ECDsa Ec = ECDsa.Create(ECCurve.NamedCurves.nistP384);

    [Fact]
    public void The_frozen_exchange_gives_its_key_and_code()
    {
        // Written by another implementation, from the documented format.
        var text = File.ReadAllText("Frozen/exchange.txt");
        using var signer = ECDsa.Create();
        signer.ImportFromPem(text);
        using var agreed = KeyExchange.Finish(text, text.ReplaceLineEndings("\r\n  "), signer);
        using var accepted = KeyExchange.Accept(text, out _);

        Assert.StartsWith($"code: {agreed.Code}\nkey: {agreed.Export()}\n", text);
        Assert.NotEqual(agreed.Export(), accepted.Export());
    }

    [Fact]
    public void Two_parties_share_a_keyring()
    {
        var offer = KeyExchange.Offer(signWith: Rsa);
        using var theirs = KeyExchange.Accept(offer.Message, out var reply, signWith: Ec, verifyWith: Rsa);
        using var ours = KeyExchange.Finish(offer.Secret, reply, verifyWith: Ec);
        using var created = Keyring.Create(FilePath, ours.Protector);
        using var opened = Keyring.Open(FilePath, KeyProtector.Key(theirs.Export()));

        Assert.Equal((ours.Code, created.PrimaryKeyId), (theirs.Code, opened.PrimaryKeyId));
        Assert.Matches(@"^(\d{5} ){5}\d{5}$", ours.Code);
    }

    [Fact]
    public void Someone_in_the_middle_shows_in_the_code_or_the_signature()
    {
        var (offer, forged) = (KeyExchange.Offer(Rsa), KeyExchange.Offer());
        using var theirs = KeyExchange.Accept(forged.Message, out var reply);
        KeyExchange.Accept(offer.Message, out var forgedReply, signWith: Rsa).Dispose();
        using var ours = KeyExchange.Finish(offer.Secret, forgedReply);
        using var stranger = RSA.Create(2048);

        Assert.NotEqual(ours.Code, theirs.Code);
        Refused("another offer", () => KeyExchange.Finish(offer.Secret, reply));
        Refused("is not signed, and", () => KeyExchange.Accept(forged.Message, out _, verifyWith: Rsa));
        Refused("not signed by the key given", () => KeyExchange.Finish(offer.Secret, forgedReply, Ec));
        Refused("not signed by the key given", () => KeyExchange.Finish(offer.Secret, forgedReply, stranger));
    }

    [Fact]
    public void Each_wrong_text_or_key_is_explained()
    {
        var offer = KeyExchange.Offer();
        var offCurve = ExchangeText.Offer.Read(offer.Message, 65);
        offCurve[40] ^= 1;
        using var onlyPublic = RSA.Create(Rsa.ExportParameters(false));

        Refused("valid P-256 key", () => KeyExchange.Accept(ExchangeText.Offer.Write(offCurve), out _));
        Refused("valid P-256 key", () => KeyExchange.Accept(ExchangeText.Offer.Write([4, .. new byte[65]]), out _));
        Refused("is the secret of an exchange", () => KeyExchange.Accept(offer.Secret, out _));
        Refused("is the offer of an exchange", () => KeyExchange.Finish(offer.Secret, offer.Message));
        Refused("is not one", () => KeyExchange.Accept("hello", out _));
        Refused("longer than", () => KeyExchange.Accept(new string(' ', 100_000), out _));
        Refused("private key", () => KeyExchange.Offer(onlyPublic));
    }

    [Fact]
    public void A_message_with_a_good_checksum_and_a_wrong_shape_is_refused()
    {
        var offer = ExchangeText.Offer.Read(KeyExchange.Offer().Message, 65);
        Func<object> Accepting(byte version, byte[] content) =>
            () =>
                KeyExchange.Accept(
                    PemEncoding.WriteString(
                        "ENCRYPTED FIELDS EXCHANGE OFFER",
                        [version, .. content, .. SHA256.HashData([version, .. content])[..4]]
                    ),
                    out _
                );

        Assert.IsType<AgreedKey>(Accepting(1, offer)());
        Refused("newer version", Accepting(2, offer));
        Refused("valid P-256 key", Accepting(1, [2, .. offer[1..]]));
        Assert.All(
            [
                Accepting(0, offer),
                Accepting(1, offer[..65]),
                Accepting(1, offer[..62]),
                Accepting(1, [.. offer, 0]),
                Accepting(1, [.. offer[..65], 3, 0]),
            ],
            accept => Refused("changed or cut short", accept)
        );
        Refused("changed or cut short", () => KeyExchange.Finish(ExchangeText.Secret.Write(new byte[20]), ""));
    }

    [Fact]
    public void Every_changed_bit_and_every_cut_is_refused_or_changes_nothing()
    {
        var offer = KeyExchange.Offer();
        using var theirs = KeyExchange.Accept(offer.Message, out var reply);
        var changed = Enumerable
            .Range(0, reply.Length * 8)
            .Select(bit => reply[..(bit / 8)] + (char)(reply[bit / 8] ^ (1 << (bit % 8))) + reply[(bit / 8 + 1)..]);
        foreach (var text in changed.Concat(Enumerable.Range(0, reply.Length).Select(length => reply[..length])))
        {
            var error = Record.Exception(() => Assert.Equal(theirs.Export(), KeyExchange.Finish(offer.Secret, text).Export()));
            Assert.True(error is null or KeyExchangeException, error?.ToString());
        }
    }

    private static void Refused(string cause, Func<object> action) =>
        Assert.Contains(cause, Assert.Throws<KeyExchangeException>(action).Message);
}
