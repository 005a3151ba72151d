using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace EncryptedFields.Buckets;

/// <summary>A number of any type, divided by the size and rounded down. A greater number never has a lesser bucket.</summary>
internal class NumberRule(int size) : BucketRule
{
    public override byte Code => 2;

    public sealed override int PayloadSize => 16;

    public sealed override Bucket Of(object value)
    {
        if (value is double.NaN or float.NaN || (value is Half half && Half.IsNaN(half)))
        {
            return new Bucket(null, Int128.MaxValue);
        }

        // Rounding down first changes nothing, since the size is whole, and it keeps the division exact.
        var (quotient, remainder) = Int128.DivRem(Int128.Min(Floor(value), Int128.MaxValue - 1), size);
        return new Bucket(null, remainder < 0 ? quotient - 1 : quotient);
    }

    public sealed override void Write(Bucket bucket, Span<byte> payload) => BinaryPrimitives.WriteInt128BigEndian(payload, bucket.Number);

    public sealed override Bucket Read(ReadOnlySpan<byte> payload) => new(null, BinaryPrimitives.ReadInt128BigEndian(payload));

    /// <summary>The greatest whole number that is not above a value, or the nearest that fits.</summary>
    protected virtual Int128 Floor(object value) =>
        value switch
        {
            int number => number,
            long number => number,
            decimal number => (Int128)decimal.Floor(number),
            double number => Int128.CreateSaturating(Math.Floor(number)),
            float number => Int128.CreateSaturating(Math.Floor(number)),
            Half number => Int128.CreateSaturating(Math.Floor((double)number)),
            sbyte or byte or short or ushort or uint or ulong or Enum => (Int128)Convert.ToDecimal(value, CultureInfo.InvariantCulture),
            char number => number,
            nint number => number,
            nuint number => number,
            Int128 number => number,
            UInt128 number => Int128.CreateSaturating(number),
            BigInteger number => Int128.CreateSaturating(number),
            _ => throw new ArgumentException($"{value.GetType().Name} is not a number.", nameof(value)),
        };
}
