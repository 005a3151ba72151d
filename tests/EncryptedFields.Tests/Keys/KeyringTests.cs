using System.Collections.Concurrent;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class KeyringTests
{
    [Theory]
    [InlineData("")]
    [InlineData("correct horse battery staple")]
    [InlineData("000102030405060708090a0b0c0d0e0f")]
    [InlineData(KeyHex + "20")]
    [InlineData("zz0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f")]
    [InlineData("AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=")]
    public void MisspelledKeyIsRefusedWithHowToMakeOne(string key) =>
        Assert.All<Func<object>>([() => new RawKey("0a1b2c3d", key), () => KeyProtector.Key(key)], make =>
        {
            var message = Assert.Throws<KeyringException>(make).Message;
            Assert.Contains("openssl rand -hex 32", message);
            Assert.True(key.Length == 0 || !message.Contains(key));
        });

    [Theory]
    [InlineData("\uFEFF " + KeyHex + "\r\n")]
    [InlineData("AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=")]
    [InlineData("AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8")]
    public void KeyIsReadInEachSpelling(string key)
    {
        using var keys = Keyring.FromKeys([new RawKey("0A1B2C3D", key)]);
        Assert.Equal(Secret, Ssn.Decrypt(keys, Ssn.Encrypt(Keys, Secret)));
    }

    [Fact]
    public void RawKeysAreChecked()
    {
        var key = new RawKey("0a1b2c3d", KeyHex);
        using var keys = Keyring.FromKeys([key]);
        Assert.Contains("16 bytes", Assert.Throws<KeyringException>(() => new RawKey("0a1b2c3d", new byte[16])).Message);
        Assert.Contains("eight hex", Assert.Throws<KeyringException>(() => new RawKey("key-1", KeyHex)).Message);
        Assert.Contains("twice", Assert.Throws<KeyringException>(() => Keyring.FromKeys([key, key])).Message);
        Assert.Contains("at least one", Assert.Throws<KeyringException>(() => Keyring.FromKeys([])).Message);
        Assert.Contains("nowhere to save", Assert.Throws<KeyringException>(() => keys.Rotate()).Message);
        Assert.Contains("index key", Assert.Throws<KeyringException>(() => Field<int>(new() { Searchable = true }).Index(keys, 1)).Message);
    }

    [Fact]
    public void UnfitSecretIsRefusedWhereverItIsGiven()
    {
        var bytes = Convert.FromHexString(KeyHex);
        var wiped = new RawKey("0a1b2c3d", bytes);
        Array.Clear(bytes);
        KeyFiles.Says("all zeros", () => Keyring.FromKeys([wiped]));
        KeyFiles.Says("all zeros", () => KeyProtector.Key(bytes));
        KeyFiles.Says("16 bytes", () => KeyProtector.Key(new byte[16]));
        KeyFiles.Says("surrogate", () => KeyProtector.Password("a\uD800"));
        Assert.All([" ", "a\0b"], path => KeyFiles.Says("path", () => KeyringStore.File(path)));
    }

    [Fact]
    public void FirstRawKeyIsTheOnlyPrimary()
    {
        using var keys = Keyring.FromKeys([new RawKey("00000002", KeyHex), new RawKey("00000001", KeyHex)]);
        Assert.Equal([KeyState.Primary, KeyState.Active], keys.Keys.Select(key => key.State));
        Assert.Empty(keys.Slots);
    }

    [Fact]
    public async Task ValuesWrittenDuringRotationAllRead()
    {
        using var keys = Keyring.CreateInMemory();
        var written = new ConcurrentBag<(string Value, string Stored)>();
        await Race(4, thread =>
        {
            for (var i = 0; i < 1000; i++)
            {
                if (i % 100 == 0)
                {
                    keys.Rotate();
                }

                written.Add(($"{thread} {i}", Ssn.Encrypt(keys, $"{thread} {i}")));
            }
        });

        Assert.Equal(42, keys.Keys.Count);
        await Race(4, _ => Assert.All(written, pair => Assert.Equal(pair.Value, Ssn.Decrypt(keys, pair.Stored))));
    }

    [Fact]
    public async Task RacingWithDisposeNeverWritesUnderAZeroedKey()
    {
        for (var round = 0; round < 40; round++)
        {
            using var keys = Keyring.FromKeys([new RawKey("0a1b2c3d", KeyHex)]);
            var count = 0;
            await Race(3, _ => Assert.Throws<ObjectDisposedException>(void () =>
                {
                    while (true)
                    {
                        // A new name makes each write derive its key, which is when zeros could get in.
                        var field = new EncryptedField<string>($"Patient.F{count}");
                        Assert.Equal(Secret, field.Decrypt(Keys, field.Encrypt(keys, Secret)));
                        if (Interlocked.Increment(ref count) > round)
                        {
                            keys.Dispose();
                        }
                    }
                }));
        }
    }

    [Fact]
    public async Task FailedSaveLeavesTheOldPrimary()
    {
        var store = new MemoryStore();
        using var keys = await Keyring.CreateAsync(store, KeyProtector.Key(KeyHex));
        var first = keys.PrimaryKeyId;
        store.Saving = () => throw new KeyringException("The store is down.");
        Assert.Throws<KeyringException>(() => keys.Rotate());
        Assert.Equal((first, 2), (keys.PrimaryKeyId, keys.Keys.Count));

        store.Saving = () => Assert.Equal(first, keys.PrimaryKeyId);
        var second = keys.Rotate();
        using var reopened = await Keyring.OpenAsync(store, KeyProtector.Key(KeyHex));
        Assert.Equal(second, reopened.PrimaryKeyId);
    }
}
