using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using EncryptedFields.Buckets;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class BucketTests
{
    [Fact]
    public void FrozenSamplesAreWrittenAndOpened()
    {
        var samples = JsonNode.Parse(File.ReadAllText(FrozenPath("buckets.json")))["buckets"].AsArray();
        Action<JsonNode> CheckOf(string type) =>
            type switch
            {
                "string" => Check<string>,
                "int" => Check<int>,
                "long" => Check<long>,
                "ulong" => Check<ulong>,
                "decimal" => Check<decimal>,
                "double" => Check<double>,
                "DateOnly" => Check<DateOnly>,
                "DateTime" => Check<DateTime>,
                _ => Check<DateTimeOffset>,
            };

        Assert.Equal(22, samples.Count);
        Assert.All(samples, sample => CheckOf((string)sample["type"])(sample));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(int.MaxValue)]
    public void AGreaterNumberOfAnyTypeNeverHasALesserBucket(int size)
    {
        object[] ascending =
        [
            .. new object[] { double.NegativeInfinity, -BigInteger.Pow(10, 60), float.MinValue, Int128.MinValue, decimal.MinValue },
            .. new object[] { long.MinValue, (nint)(-8), -7.000001m, (sbyte)-7, -double.Epsilon, -0.0, DayOfWeek.Monday, (Half)6.5 },
            .. new object[] { (byte)7, 'a', (short)100, (ushort)101, 102u, (nuint)103, 1e18, ulong.MaxValue, decimal.MaxValue },
            .. new object[] { Int128.MaxValue, UInt128.MaxValue, double.MaxValue, float.PositiveInfinity },
        ];
        var buckets = Bucketed<int>(size).Buckets;
        var numbers = Array.ConvertAll(ascending, value => buckets.Of(value).Number);

        Assert.Equal(numbers.Order(), numbers);
        Assert.All(new object[] { double.NaN, float.NaN, Half.NaN }, nan => Assert.True(buckets.Of(nan).Number > numbers[^1]));
        Assert.Equal((-1, 0), ((int)buckets.Of(-double.Epsilon).Number, (int)buckets.Of(-0.0).Number));
        Assert.Single(
            new object[] { -14, -14L, -14m, -14f, -13.5 }
                .Select(buckets.Of)
                .Distinct()
        );
        Assert.Throws<ArgumentException>(() => buckets.Of("7"));
    }

    [Fact]
    public void TextIsCutBetweenCodePointsAndIsNotNormalized()
    {
        var options = new EncryptedFieldOptions { Scannable = true, BucketSize = 2 };
        var buckets = Field<string>(options with { IgnoreCase = true, Normalizer = typeof(TrimNormalizer) }).Buckets;
        (string Value, string Start)[] cases =
        [
            (" ab", " A"),
            ("a😀b", "A😀"),
            ("\U00010428\U00010428x", "\U00010400\U00010400"),
            ("\u017Fß", "\u017Fß"),
            ("a\ud83d", "A\ud83d"),
            ("\0", "\0"),
            ("", ""),
        ];
        foreach (var (value, start) in cases)
        {
            var stored = buckets.Seal(Keys, buckets.Of(value));
            Assert.True(buckets.TryOpen(Keys, stored, out var bucket));
            Assert.Equal((new Bucket(start, 0), 63), (bucket, stored.Length));
        }
    }

    [Fact]
    public void OnlyAnUntouchedBucketOfTheSameRecipeOpens()
    {
        var field = Bucketed<int>(10);
        var stored = field.Bucket(Keys, 5);
        var changed =
            from at in Enumerable.Range(0, stored.Length)
            from letter in "AB0 =é"
            where stored[at] != letter
            select stored[..at] + letter + stored[(at + 1)..];
        Assert.All([.. changed, "", stored[..^1], stored + "A"], text => Assert.False(field.Buckets.TryOpen(Keys, text, out _)));

        EncryptedField[] others = [Bucketed<int>(11), Bucketed<DateOnly>(10), new EncryptedField<int>("Other", field.Options)];
        foreach (var other in others)
        {
            var prefix = other.Buckets.Prefix(Keys.PrimaryIndexKeyId.Value);
            Assert.False(stored.StartsWith(prefix));
            Assert.False(other.Buckets.TryOpen(Keys, stored, out _));
            Assert.False(other.Buckets.TryOpen(Keys, prefix + stored[prefix.Length..], out _));
        }

        Assert.Equal(stored, Bucketed<decimal?>(10).Bucket(Keys, 9.5m));
    }

    [Fact]
    public void ABucketOpensUnderEveryIndexKeyUntilThatIsRetired()
    {
        using var keyring = Keyring.CreateInMemory();
        var field = Bucketed<string>(2);
        var (oldKey, old) = (keyring.PrimaryIndexKeyId.Value, field.Bucket(keyring, "abc"));
        keyring.RotateIndexKey();

        Assert.Equal([field.Bucket(keyring, "abd"), old], field.Buckets.SealWithEveryKey(keyring, new Bucket("ab", 0)));
        Assert.True(field.Buckets.TryOpen(keyring, old, out _));
        keyring.Retire(oldKey);
        Assert.False(field.Buckets.TryOpen(keyring, old, out _));
    }

    [Fact]
    public void NullHasNoBucketAndAMissingOptionOrKeyIsNamed()
    {
        using var dataOnly = Keyring.FromKeys([new RawKey("0a1b2c3d", KeyHex)]);
        Assert.Null(Bucketed<int?>(10).Bucket(Keys, null));
        Assert.Null(Ssn.Buckets);
        Fails<FieldConfigurationException>(() => Ssn.Bucket(Keys, Secret), "BucketSize");
        Assert.Contains(
            "BucketSize needs an index key",
            Assert.Throws<KeyringException>(() => Bucketed<int>(1).Bucket(dataOnly, 1)).Message
        );
    }

    private static EncryptedField<T> Bucketed<T>(int size, bool ignoreCase = false) =>
        Field<T>(
            new()
            {
                Scannable = true,
                BucketSize = size,
                IgnoreCase = ignoreCase,
            }
        );

    private static void Check<T>(JsonNode sample)
        where T : IParsable<T>
    {
        var field = Bucketed<T>((int)sample["size"], (bool)sample["ignore_case"]);
        var stored = (string)sample["stored"];
        Assert.Equal(stored, field.Bucket(Keys, T.Parse((string)sample["value"], CultureInfo.InvariantCulture)));
        Assert.True(stored.Length <= field.Buckets.Width);
        Assert.True(field.Buckets.TryOpen(Keys, stored, out var bucket));
        Assert.Equal((string)sample["bucket"], bucket.Text ?? bucket.Number.ToString(CultureInfo.InvariantCulture));
    }
}
