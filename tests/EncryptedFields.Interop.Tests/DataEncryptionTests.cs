using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Interop.Tests;

public sealed class DataEncryptionTests
{
    private const string Library = "efcore-dataencryption";

    private static readonly byte[] Key = [.. Enumerable.Range(1, 32).Select(number => (byte)number)];
    private static readonly byte[] Iv = Key[8..24];

    public static IEnumerable<object[]> Cases => Vectors.Cases(Library);

    public static IEnumerable<object[]> Settings =>
        from mode in new[] { CipherMode.CBC, CipherMode.ECB, CipherMode.CFB }
        from padding in Enum.GetValues<PaddingMode>()
        select new object[] { mode, padding };

    [Fact]
    public void TheFileHasNoOtherSection() =>
        Assert.Equal(["about", "cases"], Vectors.Load(Library).EnumerateObject().Select(section => section.Name));

    [Theory]
    [MemberData(nameof(Cases))]
    public void ReadsWhatTheLibraryWrote(int position, string name)
    {
        var entry = Vectors.Case(Library, position);
        var (key, iv) = (entry.Bytes("key"), entry.Bytes("iv"));
        var (mode, padding) = (Enum.Parse<CipherMode>(entry.Text("cipher_mode")), Enum.Parse<PaddingMode>(entry.Text("padding")));
        var format = iv is null ? DataEncryptionFormat.WithIvInFront(key, mode, padding) : new DataEncryptionFormat(key, iv, mode, padding);
        object stored = entry.Text("storage") switch
        {
            "Base64" => entry.Text("stored"),
            "Binary" => entry.Bytes("stored"),
            _ => throw new NotSupportedException(name),
        };
        if (stored is null)
        {
            Assert.Null(entry.Bytes("plaintext"));
            return;
        }

        var value = stored is string text ? new LegacyValue(text) : new((byte[])stored);
        Assert.Equal(
            entry.Bytes("plaintext"),
            entry.Text("property_type") switch
            {
                "string" => Encoding.UTF8.GetBytes(format.DecryptText(value)),
                "byte[]" => format.Decrypt(value),
                _ => throw new NotSupportedException(name),
            }
        );
        Assert.Equal(iv is not null, format.IsDeterministic);
        Assert.Equal(
            iv is null ? null : stored,
            format.GetCiphertexts(entry.Bytes("plaintext")).SingleOrDefault(found => found.GetType() == stored.GetType())
        );
        Assert.All(
            Damage
                .Of(value.Bytes.ToArray(), 100)
                .Survivors(bytes => format.Decrypt(value.IsBinary ? bytes : new LegacyValue(Encoding.Latin1.GetString(bytes)))),
            Assert.NotNull
        );
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void AgreesWithTheTransformThatTheProviderUses(CipherMode mode, PaddingMode padding)
    {
        using var aes = Aes.Create();
        (aes.Mode, aes.Padding) = (mode, padding);
        var text = padding == PaddingMode.None ? "sixteen bytes ok" : "a little more than a block";
        using var transform = aes.CreateEncryptor(Key, Iv);
        var stored = transform.TransformFinalBlock(Encoding.UTF8.GetBytes(text), 0, text.Length);
        var format = new DataEncryptionFormat(Key, Iv, mode, padding);

        Assert.Equal(text, format.DecryptText(stored));
        Assert.Equal(padding != PaddingMode.ISO10126, format.IsDeterministic);
        Assert.Equal(format.IsDeterministic ? [stored] : [], format.GetCiphertexts(Encoding.UTF8.GetBytes(text)).OfType<byte[]>());
    }

    [Fact]
    public void IvsThatAreInFrontAreNotTakenForAFixedOne()
    {
        var (format, random) = (DataEncryptionFormat.WithIvInFront(Key), new Random(1));
        using var aes = Aes.Create();
        aes.Key = Key;
        for (var row = 0; row < 100; row++)
        {
            var iv = new byte[16];
            random.NextBytes(iv);
            byte[] stored = [.. iv, .. aes.EncryptCbc("the same text in every row"u8, iv)];
            Assert.All(Enumerable.Repeat(stored, 5), again => Assert.Equal("the same text in every row", format.DecryptText(again)));
        }
    }

    [Fact]
    public void NamesTheLikelyCause()
    {
        var (key, iv) = (Key, Iv);
        var format = new DataEncryptionFormat(key, iv);
        var version3 = DataEncryptionFormat.WithIvInFront(key);
        var stored = (string)format.GetCiphertexts("123-45-6789"u8)[0];

        Damage.IsRefused("fixed IV", () => version3.Decrypt(stored));
        Damage.IsRefused("did not cut", () => format.Decrypt(stored[..16]));
        Damage.IsRefused("Check the key", () => new DataEncryptionFormat(new byte[32], iv).DecryptText(stored));
        Damage.IsRefused("UTF-8", () => new DataEncryptionFormat(key, [(byte)(iv[0] ^ 0x80), .. iv[1..]]).DecryptText(stored));
        Damage.IsRefused("16, 24 or 32", () => new DataEncryptionFormat(new byte[44], iv));
        Damage.IsRefused("IV is not 16", () => new DataEncryptionFormat(key, null));
        Damage.IsRefused("no such mode", () => new DataEncryptionFormat(key, iv, CipherMode.CTS));
    }
}
