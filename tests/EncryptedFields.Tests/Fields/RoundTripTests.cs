using System.Text;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class RoundTripTests
{
    private readonly Random _random = new(20240229);

    private enum Tiny : sbyte
    {
        Low = -128,
    }

    private enum Wide : ulong
    {
        High = ulong.MaxValue,
    }

    [Fact]
    public void Integers()
    {
        Scalar(() => (sbyte)Bits(), sbyte.MinValue, sbyte.MaxValue);
        Scalar(() => (byte)Bits(), byte.MaxValue);
        Scalar(() => (short)Bits(), short.MinValue, short.MaxValue);
        Scalar(() => (ushort)Bits(), ushort.MaxValue);
        Scalar(() => (int)Bits(), int.MinValue, int.MaxValue);
        Scalar(() => (uint)Bits(), uint.MaxValue);
        Scalar(Bits, long.MinValue, long.MaxValue);
        Scalar(() => (ulong)Bits(), ulong.MaxValue);
    }

    [Fact]
    public void EnumsNamedOrNot()
    {
        Scalar(() => (Tiny)Bits(), Tiny.Low);
        Scalar(() => (Wide)Bits(), Wide.High);
        Scalar(() => (DayOfWeek)Bits(), DayOfWeek.Friday);
    }

    [Fact]
    public void Fractions()
    {
        Scalar(() => BitConverter.Int64BitsToDouble(Bits()), double.NaN, -0.0, double.NegativeInfinity, double.Epsilon);
        Scalar(() => BitConverter.Int32BitsToSingle((int)Bits()), float.NaN, -0f, float.MaxValue, float.Epsilon);
        Scalar(() => new decimal((int)Bits(), (int)Bits(), (int)Bits(), Flip(), (byte)_random.Next(29)), decimal.MinValue, 1.500m, 0.00m);
    }

    [Fact]
    public void DatesAndTimes()
    {
        Scalar(() => new DateTime(_random.NextInt64(DateTime.MaxValue.Ticks), (DateTimeKind)_random.Next(3)), DateTime.MaxValue);
        Scalar(
            () => DateTimeOffset.UnixEpoch.AddTicks(_random.NextInt64(1L << 60)).ToOffset(TimeSpan.FromMinutes(_random.Next(-840, 841))),
            DateTimeOffset.MaxValue,
            new DateTimeOffset(DateTime.MinValue, TimeSpan.FromHours(-14))
        );
        Scalar(() => DateOnly.FromDayNumber(_random.Next(DateOnly.MaxValue.DayNumber)), DateOnly.MaxValue);
        Scalar(() => new TimeOnly(_random.NextInt64(TimeSpan.TicksPerDay)), TimeOnly.MaxValue);
        Scalar(() => new TimeSpan(Bits()), TimeSpan.MinValue, TimeSpan.MaxValue);
    }

    [Fact]
    public void OtherScalars()
    {
        Scalar(Flip);
        Scalar(() => new Guid(Bytes(16)));
        Scalar(() => (char)_random.Next(0xD800), char.MaxValue);
    }

    [Fact]
    public void TextBytesAndJson()
    {
        Check(Text, ["", null, "\0", "\uFEFF", "ef1:", new string('渡', 100_000)]);
        Check(
            () => Bytes(_random.Next(700)),
            [
                [],
                null,
                [0x80],
                [0x80, 0, 0],
                new byte[4096],
                new byte[8192],
            ]
        );
        Check<List<string>>(
            () => [Text(), null, Text()],
            [
                [],
                null,
            ]
        );
    }

    [Theory]
    [InlineData(CipherSuite.AesGcm, FieldStorage.Text)]
    [InlineData(CipherSuite.AesCbcHmac, FieldStorage.Binary)]
    public void ColumnLengthFitsTheLongestValue(CipherSuite suite, FieldStorage storage)
    {
        var field = Field<string>(
            new()
            {
                Suite = suite,
                Storage = storage,
                PadTo = 7,
            }
        );
        Assert.All(Enumerable.Range(0, 100).Select(length => new string('渡', length)), value =>
            Assert.Equal(
                field.GetColumnLength(value.Length),
                field.IsBinary ? field.EncryptToBytes(Keys, value).Length : field.Encrypt(Keys, value).Length
            )
        );
    }

    [Fact]
    public void PaddingHidesLength() =>
        Assert.Single(
            Enumerable
                .Range(0, 32)
                .Select(length => Field<string>(new() { PadTo = 32 }).Encrypt(Keys, new string('a', length)).Length)
                .Distinct()
        );

    // Equality alone would miss a sign of zero, a scale, a kind or an offset.
    private static string Exactly(object value) =>
        value switch
        {
            DateTime time => $"{time.Ticks} {time.Kind}",
            DateTimeOffset time => $"{time:O}",
            _ => FormattableString.Invariant($"{value}"),
        };

    private long Bits() => BitConverter.ToInt64(Bytes(8));

    private bool Flip() => _random.Next(2) == 0;

    private byte[] Bytes(int length)
    {
        var bytes = new byte[length];
        _random.NextBytes(bytes);
        return bytes;
    }

    private string Text()
    {
        var highest = _random.GetItems([0x80, 0xD800, 0x110000], 1)[0];
        return string.Concat(
            Enumerable.Range(0, _random.Next(300)).Select(_ => _random.Next(highest)).Where(Rune.IsValid).Select(char.ConvertFromUtf32)
        );
    }

    private void Scalar<T>(Func<T> next, params T[] edges)
        where T : struct
    {
        Check(next, [default, .. edges]);
        Check<T?>(() => next(), [null, default(T), .. edges]);
    }

    private void Check<T>(Func<T> next, T[] edges)
    {
        var canBeDeterministic = PayloadTypes.CanBeDeterministic(ScalarCodecs.For<T>()?.Type ?? PayloadType.Json);
        foreach (var value in edges.Concat(edges).Concat(Enumerable.Range(0, 100).Select(_ => next())))
        {
            var deterministic = canBeDeterministic && _random.Next(3) == 0;
            var field = Field<T>(
                new()
                {
                    Suite = Flip() ? CipherSuite.AesGcm : CipherSuite.AesCbcHmac,
                    Deterministic = deterministic,
                    Compress = !deterministic && Flip(),
                    BindTo = !deterministic && Flip() ? "Tenant, Id" : null,
                    PadTo = Flip() ? _random.Next(1, 300) : 0,
                    AllowPlaintext = Flip(),
                }
            );
            var binding = field.Options.BindTo is null ? default : Binding.To(Text()).And(Bits());
            var text = field.Encrypt(Keys, value, binding);

            Assert.Equal(value is null, text is null);
            Assert.Equal(deterministic || value is null, text == field.Encrypt(Keys, value, binding));
            foreach (
                var read in new[]
                {
                    field.Decrypt(Keys, text, binding),
                    field.Decrypt(Keys, field.EncryptToBytes(Keys, value, binding), binding),
                }
            )
            {
                Assert.Equal(value, read);
                Assert.Equal(Exactly(value), Exactly(read));
            }
        }
    }
}
