using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Lets two parties agree on a key through two messages that anyone may read. Unless each verifies the other's
/// signature, they must compare <see cref="AgreedKey.Code"/> aloud before they use the key.
/// </summary>
public static class KeyExchange
{
    private const int CoordinateSize = 32;
    private const int PointSize = 1 + (2 * CoordinateSize);

    /// <summary>Starts an exchange with a fresh key pair.</summary>
    /// <param name="signWith">A private <see cref="RSA"/> or <see cref="ECDsa"/> key that signs the offer.</param>
    /// <exception cref="KeyExchangeException">The key cannot sign.</exception>
    public static ExchangeOffer Offer(AsymmetricAlgorithm? signWith = null)
    {
        using var own = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        var offer = MessageSignature.Append(ExchangeText.Offer, PointOf(own), signWith);
        var scalar = own.ExportParameters(includePrivateParameters: true).D!;
        byte[] secret = [.. scalar, .. offer];
        var texts = new ExchangeOffer(ExchangeText.Offer.Write(offer), ExchangeText.Secret.Write(secret));
        CryptographicOperations.ZeroMemory(scalar);
        CryptographicOperations.ZeroMemory(secret);
        return texts;
    }

    /// <summary>Answers an offer with a fresh key pair.</summary>
    /// <param name="offer">The other party's <see cref="ExchangeOffer.Message"/>.</param>
    /// <param name="reply">The message to send back.</param>
    /// <param name="signWith">A private <see cref="RSA"/> or <see cref="ECDsa"/> key that signs the reply.</param>
    /// <param name="verifyWith">The other party's public key. The offer must then be signed by it.</param>
    /// <exception cref="KeyExchangeException">The offer is damaged, is something else, or lacks the signature asked for.</exception>
    public static AgreedKey Accept(
        string offer,
        out string reply,
        AsymmetricAlgorithm? signWith = null,
        AsymmetricAlgorithm? verifyWith = null
    )
    {
        var received = ExchangeText.Offer.Read(offer, PointSize);
        MessageSignature.Verify(ExchangeText.Offer, received, PointSize, verifyWith);
        using var own = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        using var peer = Import(ExchangeText.Offer, received, null);
        var answer = MessageSignature.Append(ExchangeText.Reply, [.. PointOf(own), .. SHA256.HashData(received)], signWith);
        reply = ExchangeText.Reply.Write(answer);
        return Agree(own, peer, received, answer);
    }

    /// <summary>
    /// Ends the exchange that <see cref="Offer"/> started. Delete the secret afterwards: with the reply, it gives the key again.
    /// </summary>
    /// <param name="secret">The <see cref="ExchangeOffer.Secret"/> that was kept.</param>
    /// <param name="reply">The other party's reply.</param>
    /// <param name="verifyWith">The other party's public key. The reply must then be signed by it.</param>
    /// <exception cref="KeyExchangeException">
    /// A text is damaged, the reply answers another offer, or it lacks the signature asked for.
    /// </exception>
    public static AgreedKey Finish(string secret, string reply, AsymmetricAlgorithm? verifyWith = null)
    {
        const int ReplySize = PointSize + SHA256.HashSizeInBytes;
        var kept = ExchangeText.Secret.Read(secret, CoordinateSize + PointSize);
        var (scalar, offer) = (kept[..CoordinateSize], kept[CoordinateSize..]);
        try
        {
            var answer = ExchangeText.Reply.Read(reply, ReplySize);
            MessageSignature.Verify(ExchangeText.Reply, answer, ReplySize, verifyWith);
            if (!answer.AsSpan(PointSize..ReplySize).SequenceEqual(SHA256.HashData(offer)))
            {
                throw new KeyExchangeException(
                    "The reply answers another offer than the one that this secret was made with. Find the right secret, or start again."
                );
            }

            using var own = Import(ExchangeText.Secret, offer, scalar);
            using var peer = Import(ExchangeText.Reply, answer, null);
            return Agree(own, peer, offer, answer);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(kept);
            CryptographicOperations.ZeroMemory(scalar);
        }
    }

    private static byte[] PointOf(ECDiffieHellman key)
    {
        var point = key.ExportParameters(includePrivateParameters: false).Q;
        return [4, .. point.X!, .. point.Y!];
    }

    // Importing checks that the point is on the curve, which has no small subgroup.
    private static ECDiffieHellman Import(ExchangeText source, byte[] message, byte[]? scalar)
    {
        try
        {
            var point = new ECPoint { X = message[1..(1 + CoordinateSize)], Y = message[(1 + CoordinateSize)..PointSize] };
            return message[0] == 4
                ? ECDiffieHellman.Create(
                    new ECParameters
                    {
                        Curve = ECCurve.NamedCurves.nistP256,
                        Q = point,
                        D = scalar,
                    }
                )
                : throw new CryptographicException();
        }
        catch (Exception error) when (error is CryptographicException or PlatformNotSupportedException)
        {
            throw new KeyExchangeException(
                $"The {source.Name} does not hold a valid P-256 key, so this library did not make it. Start again."
            );
        }
    }

    private static AgreedKey Agree(ECDiffieHellman own, ECDiffieHellman peer, byte[] offer, byte[] reply)
    {
        using var publicKey = peer.PublicKey;
        using var shared = SecretBytes.Take(own.DeriveRawSecretAgreement(publicKey));
        byte[] transcript = [.. SHA256.HashData(offer), .. SHA256.HashData(reply)];
        using var code = shared.Derive([.. "ef1 exchange code"u8, .. transcript], AgreedKey.CodeSourceSize);
        return new AgreedKey(shared.Derive([.. "ef1 exchange key"u8, .. transcript]), code);
    }
}

/// <summary>The start of an exchange.</summary>
public sealed class ExchangeOffer
{
    internal ExchangeOffer(string message, string secret) => (Message, Secret) = (message, secret);

    /// <summary>The text to send to the other party.</summary>
    public string Message { get; }

    /// <summary>The text to keep private until the reply comes, and to use once.</summary>
    public string Secret { get; }
}

/// <summary>A message of a key exchange cannot be used.</summary>
public sealed class KeyExchangeException : EncryptedFieldsException
{
    internal KeyExchangeException(string message)
        : base(message) { }
}
