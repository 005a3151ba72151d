using System.Numerics;
using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>
/// Verifies RSA-PSS with a salt of any length (RFC 8017, sections 8.1.2 and 9.1.2). .NET takes only a salt as long as the
/// hash, and OpenSSL signs with the longest that fits. Everything here is public.
/// </summary>
internal static class AnySaltPss
{
    public static bool Verify(RSA key, byte[] hash, byte[] signature, HashAlgorithmName algorithm)
    {
        var parameters = key.ExportParameters(includePrivateParameters: false);
        var modulus = Number(parameters.Modulus!);
        var signed = Number(signature);
        var bits = (int)modulus.GetBitLength() - 1;
        if (signature.Length != (bits + 8) / 8 || signed >= modulus)
        {
            return false;
        }

        var number = BigInteger.ModPow(signed, Number(parameters.Exponent!), modulus);
        if (number.GetBitLength() > bits)
        {
            return false;
        }

        var encoded = new byte[(bits + 7) / 8];
        number.TryWriteBytes(encoded.AsSpan(^number.GetByteCount(isUnsigned: true)..), out _, isUnsigned: true, isBigEndian: true);
        var block = encoded[..^(hash.Length + 1)];
        var expected = encoded[^(hash.Length + 1)..^1];
        var mask = Enumerable
            .Range(0, (block.Length / hash.Length) + 1)
            .SelectMany(counter => CryptographicOperations.HashData(algorithm, [.. expected, 0, 0, (byte)(counter >> 8), (byte)counter]));
        block = [.. block.Zip(mask, (masked, by) => (byte)(masked ^ by))];
        block[0] &= (byte)(0xFF >> ((encoded.Length * 8) - bits));
        return encoded[^1] == 0xBC
            && block.AsSpan().TrimStart((byte)0) is [1, .. var salt]
            && CryptographicOperations.HashData(algorithm, [.. new byte[8], .. hash, .. salt]).AsSpan().SequenceEqual(expected);
    }

    private static BigInteger Number(byte[] bytes) => new(bytes, isUnsigned: true, isBigEndian: true);
}
