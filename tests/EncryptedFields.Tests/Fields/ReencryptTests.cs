using System.Text;

namespace EncryptedFields.Tests;

public sealed class ReencryptTests : IDisposable
{
    private readonly Keyring _keyring = Keyring.CreateInMemory();

    public void Dispose() => _keyring.Dispose();

    [Fact]
    public void JSON_keeps_members_that_the_type_no_longer_has()
    {
        var whole = new EncryptedField<Dictionary<string, int>>("A.B");
        var stored = whole.Encrypt(_keyring, new() { ["Kept"] = 1, ["Gone"] = 2 });
        _keyring.Rotate();

        var rewritten = (string)new EncryptedField<Narrow>("A.B").Reencrypt(_keyring, stored, out var value);

        Assert.Equal((1, 2), (value.Kept, whole.Decrypt(_keyring, rewritten)["Gone"]));
        Assert.NotEqual(stored, rewritten);
    }

    [Fact]
    public void Any_one_changed_option_makes_a_value_outdated()
    {
        var field = new EncryptedField<string>("A.B");
        EncryptedFieldOptions[] earlier =
        [
            new() { Suite = CipherSuite.AesCbcHmac },
            new() { Compress = true },
            new() { PadTo = 16 },
            new() { Deterministic = true },
        ];
        Assert.All(earlier, options =>
        {
            var stored = new EncryptedField<string>("A.B", options).Encrypt(_keyring, new string('a', 200));
            var rewritten = (string)field.Reencrypt(_keyring, stored, out _);
            Assert.Equal(field.Encrypt(_keyring, "")[..16], rewritten[..16]);
            Assert.Same(rewritten, field.Reencrypt(_keyring, rewritten, out _));
        });
    }

    [Fact]
    public void A_previous_name_with_the_same_check_is_still_replaced()
    {
        var stored = new EncryptedField<string>("Old").Encrypt(_keyring, "a");
        Assert.True(ValueHeader.TryRead(stored, out var header));
        var twin = Enumerable.Range(0, int.MaxValue).Select(number => $"New{number}").First(header.MatchesName);
        var field = new EncryptedField<string>(twin, new() { PreviousNames = ["Old"] });

        var rewritten = (string)field.Reencrypt(_keyring, stored, out _);

        Assert.Equal("a", new EncryptedField<string>(twin).Decrypt(_keyring, rewritten));
        Assert.Same(rewritten, field.Reencrypt(_keyring, rewritten, out _));
    }

    [Fact]
    public void Text_that_became_bytes_takes_the_binary_form_and_gains_its_binding()
    {
        var stored = Encoding.ASCII.GetBytes(new EncryptedField<string>("A.B").Encrypt(_keyring, "a"));
        var options = new EncryptedFieldOptions { Storage = FieldStorage.Binary, BindTo = "Id" };

        var rewritten = (byte[])
            new EncryptedField<string>("A.B", options with { AllowUnbound = true }).Reencrypt(_keyring, stored, out _, Binding.To(7));

        Assert.True(ValueHeader.TryRead(rewritten, out _));
        Assert.Equal("a", new EncryptedField<string>("A.B", options).Decrypt(_keyring, rewritten, Binding.To(7)));
    }

    [Fact]
    public void WritePlaintext_gives_text_that_reads_back()
    {
        Check(true, "1");
        Check("", "");
        Check(DayOfWeek.Friday, "5");
        Check(0.1 + 0.2, "0.30000000000000004");
        Check(0.1f, "0.1");
        Check(1.50m, "1.50");
        Check(new DateTime(2024, 2, 29, 1, 2, 3).AddTicks(4), "2024-02-29 01:02:03.0000004");
        Check(new DateTimeOffset(2024, 2, 29, 1, 2, 3, TimeSpan.FromHours(2)), "2024-02-29 01:02:03+02:00");
        Check(new TimeOnly(1, 2, 3, 4), "01:02:03.0040000");
        Check(TimeSpan.FromHours(25), "1.01:00:00");
        Check(new List<int> { 1 }, "[1]");
        var ciphertext = new EncryptedField<string>("A.B").Encrypt(_keyring, "a");
        Assert.Throws<EncryptionException>(() => Check(ciphertext, ciphertext));

        void Check<T>(T value, string text)
        {
            var field = new EncryptedField<T>("A.B", new() { AllowPlaintext = true, WritePlaintext = true });
            Assert.Equal(text, field.Encrypt(_keyring, value));
            Assert.Equal(text, field.Reencrypt(_keyring, new EncryptedField<T>("A.B").Encrypt(_keyring, value), out _));
            Assert.Equal(value, field.Decrypt(_keyring, text));

            var room = new byte[text.Length];
            Assert.True(field.TryEncrypt(_keyring, value, room, out var written));
            Assert.Equal(field.EncryptToBytes(_keyring, value), room[..written]);
        }
    }

    public record Narrow(int Kept);
}
