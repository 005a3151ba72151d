using System.Buffers.Text;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Wraps a key under HKDF of an agreement between a key made for the one slot and the holder's.</summary>
internal sealed class EcdhProtector : PublicKeyProtector
{
    public const string Name = "ecdh";

    private const string Ephemeral = "ephemeral";

    private readonly ECDiffieHellman _pair;
    private readonly ECParameters _point;

    public EcdhProtector(ECDiffieHellman pair, string what)
        : this(pair, CheckedPoint(pair, what), what) { }

    private EcdhProtector(ECDiffieHellman pair, ECParameters point, string what)
        : base(pair, Spell(point), what) => (_pair, _point) = (pair, point);

    public override string Kind => Name;

    private static ReadOnlySpan<byte> Label => "ef1 slot ecdh"u8;

    public override WrappedKey Wrap(ReadOnlySpan<byte> key)
    {
        using var ephemeral = ECDiffieHellman.Create(_point.Curve);
        var point = ephemeral.ExportParameters(includePrivateParameters: false).Q;
        byte[] encoded = [4, .. point.X!, .. point.Y!];
        var parameters = Parameters();
        parameters[Ephemeral] = Base64Url.EncodeToString(encoded);
        using var wrapping = Agree(ephemeral, _point.Q, encoded);
        using var copy = new SecretBytes(key);
        return new WrappedKey(Kind, parameters, wrapping.Use(kek => copy.Use(bytes => KeyWrapping.Wrap(kek, bytes, Label))));
    }

    protected override byte[] Decrypt(WrappedKey wrapped)
    {
        var size = _point.Q.X!.Length;
        if (
            wrapped.Parameters.GetValueOrDefault(Ephemeral) is not { } text
            || !Base64Url.IsValid(text, out var length)
            || length != 1 + (2 * size)
            || Base64Url.DecodeFromChars(text) is not [4, ..] encoded
        )
        {
            throw new CryptographicException("The slot has no uncompressed point of the key's curve.");
        }

        using var wrapping = Agree(_pair, new ECPoint { X = encoded[1..^size], Y = encoded[^size..] }, encoded);
        return wrapping.Use(kek => KeyWrapping.Unwrap(kek, wrapped.Data.Span, Label)) ?? throw new AuthenticationTagMismatchException();
    }

    private static ECParameters CheckedPoint(ECDiffieHellman pair, string what)
    {
        var given = pair.ExportParameters(includePrivateParameters: false);
        foreach (var curve in (ECCurve[])[ECCurve.NamedCurves.nistP256, ECCurve.NamedCurves.nistP384])
        {
            // Windows may give a curve's name without its number.
            if (
                given.Curve.IsNamed
                && (given.Curve.Oid.Value is { } oid ? oid == curve.Oid.Value : given.Curve.Oid.FriendlyName == curve.Oid.FriendlyName)
            )
            {
                return new ECParameters { Curve = curve, Q = given.Q };
            }
        }

        throw new KeyringException(
            $"{what} is not on the named curve P-256 or P-384, as an ECDH slot needs. "
                + "Make one with 'openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256'."
        );
    }

    private static byte[] Spell(ECParameters point)
    {
        using var copy = ECDiffieHellman.Create(point);
        return copy.ExportSubjectPublicKeyInfo();
    }

    private SecretBytes Agree(ECDiffieHellman own, ECPoint other, byte[] ephemeral)
    {
        // The import refuses a point that is off the curve, before the private key meets it.
        using var peer = ECDiffieHellman.Create(new ECParameters { Curve = _point.Curve, Q = other });
        using var peerKey = peer.PublicKey;

        // This HMAC is HKDF's extract step with an empty salt, and works for keys that never give out the raw secret.
        using var extracted = SecretBytes.Take(own.DeriveKeyFromHmac(peerKey, HashAlgorithmName.SHA256, new byte[32], null, null));
        return SecretBytes.Take(
            extracted.Use(key => HKDF.Expand(HashAlgorithmName.SHA256, key, KeyBytes.Size, [.. Label, .. ephemeral, .. PublicKey]))
        );
    }
}
