using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace EncryptedFields;

internal sealed class IntegerCodec<T>() : FixedSizeCodec<T>(PayloadType.Integer, 8)
    where T : struct, IBinaryInteger<T>
{
    public override bool TryParse(string text, out T value) =>
        T.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    protected override void Encode(T value, Span<byte> bytes) => BinaryPrimitives.WriteInt64BigEndian(bytes, long.CreateChecked(value));

    protected override T Decode(ReadOnlySpan<byte> bytes) => T.CreateChecked(BinaryPrimitives.ReadInt64BigEndian(bytes));
}

internal sealed class UInt64Codec() : FixedSizeCodec<ulong>(PayloadType.UnsignedInteger, 8)
{
    public override bool TryParse(string text, out ulong value) =>
        ulong.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    protected override void Encode(ulong value, Span<byte> bytes) => BinaryPrimitives.WriteUInt64BigEndian(bytes, value);

    protected override ulong Decode(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt64BigEndian(bytes);
}

internal sealed class FloatingCodec<T>() : FixedSizeCodec<T>(PayloadType.Double, 8)
    where T : struct, IFloatingPointIeee754<T>
{
    private const long CanonicalNaN = 0x7FF8_0000_0000_0000;

    public override void WriteCanonical(T value, ref Scratch payload) =>
        BinaryPrimitives.WriteInt64BigEndian(payload.Append(8), CanonicalBits(value));

    private static long CanonicalBits(T value)
    {
        if (T.IsNaN(value))
        {
            return CanonicalNaN;
        }

        return T.IsZero(value) ? 0 : BitConverter.DoubleToInt64Bits(double.CreateChecked(value));
    }

    public override bool TryParse(string text, out T value) =>
        T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    protected override void Encode(T value, Span<byte> bytes) => BinaryPrimitives.WriteDoubleBigEndian(bytes, double.CreateChecked(value));

    protected override T Decode(ReadOnlySpan<byte> bytes)
    {
        var wide = BinaryPrimitives.ReadDoubleBigEndian(bytes);
        var value = T.CreateTruncating(wide);
        return double.CreateChecked(value).Equals(wide) ? value : throw UnfitValueException.OutOfRange();
    }
}

internal sealed class DecimalCodec() : FixedSizeCodec<decimal>(PayloadType.Decimal, 14)
{
    public override void WriteCanonical(decimal value, ref Scratch payload)
    {
        var magnitude = Magnitude(value);
        var scale = value.Scale;
        while (scale > 0 && magnitude % 10 == 0)
        {
            magnitude /= 10;
            scale--;
        }

        Encode(value < 0, scale, magnitude, payload.Append(14));
    }

    public override bool TryParse(string text, out decimal value) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    protected override void Encode(decimal value, Span<byte> bytes) =>
        Encode(decimal.IsNegative(value), value.Scale, Magnitude(value), bytes);

    protected override decimal Decode(ReadOnlySpan<byte> bytes) =>
        new(
            lo: BinaryPrimitives.ReadInt32BigEndian(bytes[10..]),
            mid: BinaryPrimitives.ReadInt32BigEndian(bytes[6..]),
            hi: BinaryPrimitives.ReadInt32BigEndian(bytes[2..]),
            isNegative: bytes[0] <= 1 ? bytes[0] == 1 : throw UnfitValueException.Invalid(),
            scale: bytes[1]
        );

    private static UInt128 Magnitude(decimal value)
    {
        Span<int> bits = stackalloc int[4];
        decimal.GetBits(value, bits);
        return new UInt128((uint)bits[2], ((ulong)(uint)bits[1] << 32) | (uint)bits[0]);
    }

    private static void Encode(bool negative, byte scale, UInt128 magnitude, Span<byte> bytes)
    {
        bytes[0] = negative ? (byte)1 : (byte)0;
        bytes[1] = scale;
        BinaryPrimitives.WriteUInt32BigEndian(bytes[2..], (uint)(magnitude >> 64));
        BinaryPrimitives.WriteUInt64BigEndian(bytes[6..], (ulong)magnitude);
    }
}
