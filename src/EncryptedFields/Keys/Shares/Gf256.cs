namespace EncryptedFields;

/// <summary>The field of AES, modulo x^8 + x^4 + x^3 + x + 1. No branch or memory access depends on an operand.</summary>
internal static class Gf256
{
    public static byte Multiply(byte left, byte right)
    {
        int product = 0,
            shifted = left;
        for (var bit = 0; bit < 8; bit++)
        {
            product ^= shifted & -((right >> bit) & 1);
            shifted = (shifted << 1) ^ (0x11B & -(shifted >> 7));
        }

        return (byte)product;
    }

    /// <summary>The 254th power, which is the inverse of all but zero.</summary>
    public static byte Invert(byte value)
    {
        byte inverse = 1;
        for (var step = 0; step < 7; step++)
        {
            value = Multiply(value, value);
            inverse = Multiply(inverse, value);
        }

        return inverse;
    }

    /// <summary>Adds a multiple of one vector to another.</summary>
    public static void AddMultiple(Span<byte> sum, ReadOnlySpan<byte> terms, byte factor)
    {
        for (var at = 0; at < sum.Length; at++)
        {
            sum[at] ^= Multiply(terms[at], factor);
        }
    }
}
