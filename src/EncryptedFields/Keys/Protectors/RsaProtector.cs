using System.Numerics;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Wraps a key with RSA-OAEP and SHA-256.</summary>
internal sealed class RsaProtector : PublicKeyProtector
{
    public const string Name = "rsa";

    private readonly RSA _pair;

    public RsaProtector(RSA pair, string what)
        : base(pair, CheckedPublicKey(pair, what), what) => _pair = pair;

    public override string Kind => Name;

    public override WrappedKey Wrap(ReadOnlySpan<byte> key)
    {
        using var recipient = RSA.Create();
        recipient.ImportSubjectPublicKeyInfo(PublicKey, out _);
        return new WrappedKey(Kind, Parameters(), recipient.Encrypt(key, RSAEncryptionPadding.OaepSHA256));
    }

    protected override byte[] Decrypt(WrappedKey wrapped) => _pair.Decrypt(wrapped.Data.ToArray(), RSAEncryptionPadding.OaepSHA256);

    private static byte[] CheckedPublicKey(RSA pair, string what)
    {
        const string Advice = "Make one with 'openssl genpkey -algorithm RSA -pkeyopt rsa_keygen_bits:3072'.";
        var numbers = pair.ExportParameters(includePrivateParameters: false);
        var modulus = new BigInteger(numbers.Modulus, isUnsigned: true, isBigEndian: true);
        var exponent = new BigInteger(numbers.Exponent, isUnsigned: true, isBigEndian: true);
        var bits = modulus.GetBitLength();
        if (bits is < 2048 or > 16384)
        {
            throw new KeyringException($"{what} has {bits} bits, and an RSA slot needs 2048 to 16384. {Advice}");
        }

        if (exponent < 65537 || exponent > ulong.MaxValue || exponent.IsEven || modulus.IsEven)
        {
            throw new KeyringException(
                $"{what} is weak or damaged: an RSA slot needs an odd modulus and an odd exponent of 17 to 64 bits. {Advice}"
            );
        }

        using var copy = RSA.Create(numbers);
        return copy.ExportSubjectPublicKeyInfo();
    }
}
