using EncryptedFields.CompilerServices;

namespace EncryptedFields.Tests;

public class SodiumTests : KeyringFolder
{
    [SkippableFact]
    public void Either_cipher_reads_the_other_and_refuses_every_changed_bit()
    {
        using var keyring = Keyring.FromKeys([new RawKey("0a1b2c3d", Sample.KeyHex)]).UseSodium(why => Skip.If(true, why));
        var exact = Sample.Field<string>(new() { Deterministic = true });
        foreach (var text in Enumerable.Range(0, 300).Select(length => new string('a', length)))
        {
            Assert.Equal(exact.Encrypt(Sample.Keys, text), exact.Encrypt(keyring, text));
            Assert.Equal(text, Sample.Ssn.Decrypt(keyring, Sample.Ssn.Encrypt(Sample.Keys, text)));
        }

        var stored = Sample.Ssn.EncryptToBytes(keyring, Sample.Secret);
        for (var bit = 0; bit < stored.Length * 8; bit++)
        {
            byte[] changed = [.. stored];
            changed[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.False(Sample.Ssn.TryDecrypt(keyring, changed, out _));
        }
    }

    [SkippableFact]
    public void Field_keys_do_not_use_up_the_memory_maps_of_the_process()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The limit is Linux's.");
        using var keyring = Keyring.CreateInMemory().UseSodium(why => Skip.If(true, why));
        var before = File.ReadLines("/proc/self/maps").Count();

        foreach (var field in Enumerable.Range(0, 5000).Select(number => new EncryptedField<string>($"Wide.Column{number}")))
        {
            Assert.Equal("a", field.Decrypt(keyring, field.Encrypt(keyring, "a")));
        }

        // Guard pages would take four maps for each key. Tests that run meanwhile take some too.
        Assert.True(File.ReadLines("/proc/self/maps").Count() - before < 10_000);
    }

    [SkippableFact]
    public void The_cipher_releases_nothing_under_a_wrong_tag_and_refuses_wrong_sizes_and_use_after_disposal()
    {
        Skip.IfNot(NSec.Cryptography.Aes256Gcm.IsSupported, "This processor lacks AES instructions.");
        var cipher = new SodiumCipher(Convert.FromHexString(Sample.KeyHex));
        byte[] nonce = new byte[12],
            payload = [.. "a secret"u8],
            stored = new byte[24],
            opened = new byte[8];
        cipher.Seal(nonce, [1], payload, stored);

        Assert.False(cipher.TryOpen(nonce, [2], stored, opened));
        Assert.Empty(opened.Intersect(payload));
        Assert.Throws<ArgumentOutOfRangeException>(() => new SodiumCipher(new byte[31]));
        Assert.Throws<ArgumentOutOfRangeException>(() => cipher.Seal(new byte[11], [], payload, stored));
        Assert.Throws<ArgumentOutOfRangeException>(() => cipher.Seal(nonce, [], payload, new byte[23]));
        Assert.Throws<ArgumentOutOfRangeException>(() => cipher.TryOpen(nonce, [1], stored, new byte[7]));
        cipher.Dispose();
        Assert.Throws<ObjectDisposedException>(() => cipher.Seal(nonce, [1], payload, stored));
    }

    [Fact]
    public void A_supplied_cipher_is_used_from_then_on_and_for_later_keys()
    {
        using var keyring = Keyring.CreateInMemory();
        var (stored, made) = (Sample.Ssn.Encrypt(keyring, "a"), 0);
        GcmCipher.Use(keyring, key => new Platform(key, ++made > 0));

        Assert.Equal("a", Sample.Ssn.Decrypt(keyring, stored));
        keyring.Rotate();
        Sample.Ssn.Encrypt(keyring, "a");

        Assert.Equal(3, made);
        Assert.Throws<KeyringException>(() => GcmCipher.Use(keyring, key => new Platform(key, checksTag: false)));
    }

    [Fact]
    public void It_falls_back_and_says_so()
    {
        using var keyring = Keyring.CreateInMemory();
        var said = new List<string>();

        SodiumKeyringExtensions.Use(keyring, () => false, said.Add);
        SodiumKeyringExtensions.Use(keyring, () => throw new PlatformNotSupportedException(), said.Add);

        Assert.Collection(said, why => Assert.Contains("AES instructions", why), why => Assert.Contains("cannot be loaded", why));
        Assert.Equal("a", Sample.Ssn.Decrypt(keyring, Sample.Ssn.Encrypt(keyring, "a")));
    }

    [Fact]
    public void It_falls_back_from_another_version_of_libsodium()
    {
        using var keyring = Keyring.CreateInMemory();
        var said = new List<string>();

        SodiumKeyringExtensions.Use(keyring, () => throw new InvalidOperationException(), said.Add);

        Assert.Contains("another version", Assert.Single(said));
    }

    [Fact]
    public void An_Argon2id_slot_opens_with_its_password()
    {
        var password = "correct horse";
        using var keyring = Create();
        keyring.AddSlot(new Argon2idProtector(password));

        using var opened = Keyring.Open(FilePath, new Argon2idProtector(password)).UseSodium();

        Assert.Equal(keyring.PrimaryKeyId, opened.PrimaryKeyId);
        Refused(() => Keyring.Open(FilePath, new Argon2idProtector("wrong")), "does not open");
    }

    [Fact]
    public void The_frozen_Argon2id_slot_opens_and_its_costs_are_bounded()
    {
        // Written by another implementation, from the documented format.
        var parameters = new Dictionary<string, string>
        {
            ["memory"] = "65536",
            ["passes"] = "3",
            ["salt"] = "AAECAwQFBgcICQoLDA0ODw",
        };
        var data = Convert.FromBase64String("oInzklnJhhE56z2X9hzXrNxyamXemDtefet0no/naTqQ2efhfcj/IE3jThtdTqg5YwDxWLTFhtQjY1W3");
        var protector = new Argon2idProtector("correct horse");

        Assert.Equal(Convert.FromHexString(Sample.KeyHex), protector.Unwrap(new("argon2id", parameters, data)));
        Assert.All(
            [("memory", "8"), ("memory", "99999999"), ("passes", "1"), ("passes", "11"), ("salt", "AA"), ("salt", "!")],
            ((string Name, string Value) bad) =>
                Assert.Throws<KeyringException>(() =>
                    protector.Unwrap(new("argon2id", new Dictionary<string, string>(parameters) { [bad.Name] = bad.Value }, data))
                )
        );
    }

    private sealed class Platform(ReadOnlySpan<byte> key, bool checksTag) : GcmCipher
    {
        private readonly GcmAead _inner = new(key);

        public override void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> payload, Span<byte> output) =>
            _inner.Seal(nonce, associated, payload, output);

        public override bool TryOpen(
            ReadOnlySpan<byte> nonce,
            ReadOnlySpan<byte> associated,
            ReadOnlySpan<byte> input,
            Span<byte> payload
        ) => _inner.Open(nonce, associated, input, payload) >= 0 || !checksTag;

        public override void Dispose() => _inner.Dispose();
    }
}
