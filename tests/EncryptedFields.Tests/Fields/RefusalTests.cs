using static EncryptedFields.DecryptionFailure;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class RefusalTests
{
    private static readonly string Stored = Ssn.Encrypt(Keys, Secret);

    [Fact]
    public void EachCauseIsToldApart()
    {
        using var other = Keyring.CreateInMemory();
        Unreadable(NotEncrypted, () => Ssn.Decrypt(Keys, Secret), "AllowPlaintext");
        Unreadable(NotEncrypted, () => Ssn.Decrypt(Keys, ""));
        Unreadable(NotEncrypted, () => Ssn.Decrypt(Keys, "123-45-6789"u8.ToArray()));
        Unreadable(
            AnotherField,
            () => Ssn.Decrypt(Keys, new EncryptedField<string>("Patient.Notes").Encrypt(Keys, Secret)),
            "PreviousNames"
        );
        Unreadable(UnknownKey, () => Ssn.Decrypt(other, Stored), "0a1b2c3d");
        Unreadable(WrongType, () => Field<Guid>().Decrypt(Keys, Stored), "string", "Guid");
        Unreadable(WrongType, () => Field<int>().Decrypt(Keys, (string)null), "null");
        Unreadable(NewerVersion, () => Ssn.Decrypt(Keys, "ef2" + Stored[3..]));
        Unreadable(Damaged, () => Ssn.Decrypt(Keys, Stored[..^4]));
        Assert.False(Ssn.TryDecrypt(other, Stored, out var value));
        Assert.Null(value);
    }

    [Fact]
    public void RetiredKeyReadsAgainOnceRestored()
    {
        using var keys = Keyring.CreateInMemory();
        var (first, stored) = (keys.PrimaryKeyId, Ssn.Encrypt(keys, Secret));
        Assert.Throws<KeyringException>(() => keys.Retire(first));
        keys.Rotate();
        keys.Retire(first);
        Unreadable(RetiredKey, () => Ssn.Decrypt(keys, stored), first.ToString());
        keys.Restore(first);
        Assert.Equal(Secret, Ssn.Decrypt(keys, stored));
    }

    [Fact]
    public void NumbersWidenButNeverLoseDigits()
    {
        Assert.Equal(-7L, Field<long>().Decrypt(Keys, Field<int>().Encrypt(Keys, -7)));
        Unreadable(WrongType, () => Field<int>().Decrypt(Keys, Field<long>().Encrypt(Keys, 1L << 40)), "integer", "range of int");
        Unreadable(WrongType, () => Field<uint?>().Decrypt(Keys, Field<int>().Encrypt(Keys, -1)));
        Unreadable(WrongType, () => Field<float>().Decrypt(Keys, Field<double>().Encrypt(Keys, 0.1)));
        Unreadable(WrongType, () => Field<char>().Decrypt(Keys, Stored));
    }

    [Theory]
    [InlineData(CipherSuite.AesGcm, 0)]
    [InlineData(CipherSuite.AesGcm, 13)]
    [InlineData(CipherSuite.AesCbcHmac, 0)]
    public void EveryBitFlipAndTruncationIsRefused(CipherSuite suite, int padTo)
    {
        var field = Field<string>(new() { Suite = suite, PadTo = padTo });
        var bytes = field.EncryptToBytes(Keys, Secret);
        var text = field.Encrypt(Keys, Secret);
        for (var at = 0; at < text.Length; at++)
        {
            Fails<DecryptionException>(() => field.Decrypt(Keys, text[..at]));
            for (var bit = 0; bit < 16; bit++)
            {
                Fails<DecryptionException>(() => field.Decrypt(Keys, text[..at] + (char)(text[at] ^ (1 << bit)) + text[(at + 1)..]));
            }
        }

        for (var bit = 0; bit < bytes.Length * 8; bit++)
        {
            var changed = bytes.ToArray();
            changed[bit / 8] ^= (byte)(1 << (bit % 8));
            Fails<DecryptionException>(() => field.Decrypt(Keys, changed));
            Fails<DecryptionException>(() => field.Decrypt(Keys, bytes[..(bit / 8)]));
        }

        Assert.All(["=", "==", " ", "\n", "A", "AAAA"], tail => Unreadable(Damaged, () => field.Decrypt(Keys, text + tail)));
        Assert.Equal(Secret, field.Decrypt(Keys, text));
    }

    [Fact]
    public void BoundValueStaysInItsRow()
    {
        var bound = Field<string>(new() { BindTo = "Id" });
        var lenient = Field<string>(bound.Options with { AllowUnbound = true });
        var row = Binding.To("ab").And("c");
        var stored = lenient.Encrypt(Keys, Secret, row);

        Assert.Equal(Secret, bound.Decrypt(Keys, stored, row));
        Assert.Equal(Secret, lenient.Decrypt(Keys, Stored, row));
        Unreadable(Damaged, () => lenient.Decrypt(Keys, stored, Binding.To("a").And("bc")), "another row");
        Unreadable(WrongBinding, () => bound.Decrypt(Keys, Stored, row), "AllowUnbound");
        Unreadable(WrongBinding, () => Ssn.Decrypt(Keys, stored), "has no BindTo");
        Fails<FieldConfigurationException>(() => bound.Encrypt(Keys, Secret), "Binding.To");
        Fails<FieldConfigurationException>(() => Ssn.Encrypt(Keys, Secret, row), "no BindTo");
        Assert.Throws<EncryptionException>(() => Binding.To<string>(null));
    }

    [Fact]
    public void LongBindingCountsToItsLastCharacter()
    {
        var (field, row) = (Field<string>(new() { BindTo = "Id" }), new string('k', 1000));
        var stored = field.Encrypt(Keys, Secret, Binding.To(row + "a"));
        Assert.Equal(Secret, field.Decrypt(Keys, stored, Binding.To(row + "a")));
        Unreadable(Damaged, () => field.Decrypt(Keys, stored, Binding.To(row + "b")), "another row");
    }

    [Theory]
    [InlineData(new byte[0], -1)]
    [InlineData(new byte[] { 0, 0 }, -1)]
    [InlineData(new byte[] { 0x80, 1, 0 }, -1)]
    [InlineData(new byte[] { 0x80, 0 }, 0)]
    [InlineData(new byte[] { 0x80, 0, 0x80 }, 2)]
    public void PaddingNeedsItsMark(byte[] padded, int length)
    {
        var payload = new Scratch(new byte[8]);
        payload.Append(padded);
        Assert.Equal(length, PayloadShaping.TryUnpad(ref payload) ? payload.Length : -1);
    }

    [Fact]
    public void HalfASurrogatePairIsRefused()
    {
        Fails<EncryptionException>(() => Ssn.Encrypt(Keys, Secret + '\uD83D'), "surrogate");
        Fails<EncryptionException>(() => Field<char>().Encrypt(Keys, '\uDC00'), "surrogate");
    }

    [Fact]
    public void SizeLimitIsExact()
    {
        var field = Field<byte[]>(new() { Compress = true });
        Assert.Equal(64 << 20, field.RoundTrip(new byte[EncryptedField.MaxValueSize]).Length);
        Fails<EncryptionException>(() => field.Encrypt(Keys, new byte[EncryptedField.MaxValueSize + 1]), "64 MiB");
        Fails<EncryptionException>(() => Ssn.Encrypt(Keys, new string('渡', (EncryptedField.MaxValueSize / 3) + 1)), "64 MiB");

        var oversized = new byte[65 << 20];
        field.EncryptToBytes(Keys, []).CopyTo(oversized, 0);
        Unreadable(TooLarge, () => field.Decrypt(Keys, oversized));
    }

    [Fact]
    public void DecompressionStopsAtTheLimit()
    {
        using var bomb = new MemoryStream();
        using (var deflate = new System.IO.Compression.DeflateStream(bomb, System.IO.Compression.CompressionLevel.Fastest, leaveOpen: true))
        {
            var zeros = new byte[1 << 20];
            for (var i = 0; i < 600; i++)
            {
                deflate.Write(zeros);
            }
        }

        var stored = SealAsCompressed(bomb.ToArray());
        var before = GC.GetAllocatedBytesForCurrentThread();
        Unreadable(TooLarge, () => Ssn.Decrypt(Keys, stored), "64 MiB");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 400 << 20);
        Unreadable(Damaged, () => Ssn.Decrypt(Keys, SealAsCompressed([0xFF, 0xFF])));
    }

    [Fact]
    public void ContradictoryOptionsAreRefused()
    {
        EncryptedFieldOptions[] faults =
        [
            new() { Name = " " },
            new() { PreviousNames = ["a\0b"] },
            new() { Suite = 0 },
            new() { PadTo = -1 },
            new() { PadTo = 65537 },
            new() { Deterministic = true, Compress = true },
            new() { Deterministic = true, BindTo = "Id" },
            new() { IgnoreCase = true },
            new() { Searchable = true, Normalizer = typeof(object) },
            new() { BindTo = "Id," },
            new() { AllowUnbound = true },
            new() { BindTo = "Id", WriteUnbound = true },
        ];
        Assert.All(faults, options => Fails<FieldConfigurationException>(() => Field<string>(options)));
        Fails<FieldConfigurationException>(() => Field<decimal>(new() { Deterministic = true }), "Searchable");
        Fails<FieldConfigurationException>(() => Field<List<int>>(new() { Searchable = true }), "JSON");
    }

    private static byte[] SealAsCompressed(byte[] payload)
    {
        var body = new Scratch([]);
        new ValueCipher(Member, [new FieldName(Member)], PayloadType.String, new()).Seal(
            Sample.Keys.KeySource,
            Keys.Keys[0].Material,
            ValueFlags.Compressed,
            payload,
            default,
            null,
            ref body
        );
        return StoredForm.ToBinary(body.Written);
    }
}
