using System.Buffers.Text;
using System.Text;
using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

public sealed class FernetTests
{
    private static readonly JsonElement First = Vectors.Case("fernet", 0);
    private static readonly string OtherKey = Base64Url.EncodeToString(new byte[32]);

    public static IEnumerable<object[]> Cases => Vectors.Cases("fernet");

    [Fact]
    public void TheFileHasNoOtherSection() =>
        Assert.Equal(["about", "cases"], Vectors.Load("fernet").EnumerateObject().Select(section => section.Name));

    [Theory]
    [MemberData(nameof(Cases))]
    public void ReadsWhatTheLibraryWrote(int position, string name)
    {
        var entry = Vectors.Case("fernet", position);
        var (format, stored) = (new FernetFormat(Keys(entry)), entry.Text("stored"));

        Assert.True(format.Recognizes(stored), name);
        Assert.Equal(entry.Bytes("plaintext"), format.Decrypt(stored));
        Assert.Equal(entry.Bytes("plaintext"), format.Decrypt(Encoding.ASCII.GetBytes(stored)));
        Assert.Equal(entry.Bytes("plaintext"), At(entry, 100).Decrypt(stored));
        Assert.Equal(entry.Bytes("plaintext"), At(entry, -60).Decrypt(stored));
        Damage.IsRefused("older than", () => At(entry, 101).Decrypt(stored));
        Damage.IsRefused("ahead", () => At(entry, -61).Decrypt(stored));
        Damage.IsRefused("another key", () =>
            new FernetFormat(Keys(entry).Where((_, index) => index != entry.GetProperty("key_index").GetInt32()).Append(OtherKey)).Decrypt(
                stored
            )
        );
    }

    [Fact]
    public void TriesEachKey()
    {
        var (currentKey, earlierKey) = (OtherKey, Keys(First)[First.GetProperty("key_index").GetInt32()]);
        var format = new FernetFormat(currentKey, earlierKey);
        Assert.Equal(First.Bytes("plaintext"), format.Decrypt(First.Text("stored")));
    }

    [Fact]
    public void RefusesWhatIsNotAKey()
    {
        Damage.IsRefused("No Fernet key", () => new FernetFormat());
        Damage.IsRefused("key 2 has the wrong length", () => new FernetFormat(OtherKey, "c2hvcnQ="));
        Damage.IsRefused("key 1 is not base64", () => new FernetFormat("pass:word"));
    }

    [Fact]
    public void ADamagedTokenIsNotTakenForPlaintext()
    {
        var format = new FernetFormat(OtherKey);
        Assert.True(format.Recognizes(First.Text("stored")[..20]));
        Assert.True(format.Recognizes($"b'{First.Text("stored")}'"));
        Assert.False(format.Recognizes("123-45-6789"));
    }

    [Fact]
    public void DamageGivesNoOtherValue()
    {
        var format = new FernetFormat(Keys(First));
        var token = First.Text("stored");
        var inputs = Damage
            .Of(token, 1000)
            .Concat(Damage.Of(Base64Url.DecodeFromChars(token), 1000).Select(bytes => Base64Url.EncodeToString(bytes)));
        Assert.All(inputs.Survivors(input => format.Decrypt(input)), plaintext => Assert.Equal(First.Bytes("plaintext"), plaintext));
    }

    private static string[] Keys(JsonElement entry) => entry.GetProperty("keys").Deserialize<string[]>();

    private static FernetFormat At(JsonElement entry, int age) =>
        new(Keys(entry))
        {
            Lifetime = TimeSpan.FromSeconds(100),
            TimeProvider = new Clock(entry.GetProperty("timestamp").GetInt64() + age),
        };

    private sealed class Clock(long seconds) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => DateTimeOffset.FromUnixTimeSeconds(seconds);
    }
}
