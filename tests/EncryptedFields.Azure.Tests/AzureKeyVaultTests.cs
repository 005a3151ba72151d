using System.Text.Json.Nodes;
using Azure.Core.Cryptography;
using Azure.Security.KeyVault.Keys;
using Azure.Security.KeyVault.Keys.Cryptography;

namespace EncryptedFields.Tests;

public sealed class AzureKeyVaultTests : IDisposable
{
    private static readonly byte[] Master = [.. Enumerable.Range(0, 32).Select(number => (byte)number)];

    private readonly Vault _vault = new();
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("vault-");

    private KeyringStore Store => KeyringStore.File(Path.Join(_folder.FullName, "keyring.json"));

    public void Dispose()
    {
        _vault.Dispose();
        _folder.Delete(recursive: true);
    }

    [Fact]
    public async Task A_local_key_opens_its_keyring_with_and_without_async()
    {
        using var made = await Keyring.CreateAsync(Store, new AzureKeyVaultProtector(Local(1)));
        using var opened = Keyring.Open(Store, new AzureKeyVaultProtector(Local(1)));
        using var again = await Keyring.OpenAsync(Store, new AzureKeyVaultProtector(new AnyKey(Local(1))));
        Assert.Equal(made.Keys.Select(key => key.Id), opened.Keys.Select(key => key.Id));
        Assert.Equal(made.Keys.Select(key => key.Id), again.Keys.Select(key => key.Id));

        var any = new AzureKeyVaultProtector(new AnyKey(Local(1)));
        Assert.Equal(Master, any.Unwrap(await any.WrapAsync(Master, default)));
        Assert.Equal(Master, await any.UnwrapAsync(any.Wrap(Master), default));
    }

    [Fact]
    public void The_frozen_slot_opens_and_a_new_one_has_its_shape()
    {
        var json = JsonNode.Parse(File.ReadAllText("Frozen/slot.json"));
        var frozen = new WrappedKey(
            (string)json["kind"],
            json["parameters"].AsObject().ToDictionary(pair => pair.Key, pair => (string)pair.Value),
            Convert.FromBase64String((string)json["data"])
        );
        Assert.Equal(Master, new AzureKeyVaultProtector(Local(1)).Unwrap(frozen));
        Assert.Equal(frozen.Parameters, _vault.Protector().Wrap(Master).Parameters);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_rotated_key_opens_the_old_slot_with_one_unwrap_and_reloads_make_none(bool allowsReads)
    {
        _vault.AllowsReads = allowsReads;
        var (credential, options) = (Vault.Credential, _vault.Options());
        var keyUrl = $"{Vault.Url}/keys/App";
        var protector = new AzureKeyVaultProtector(keyUrl, credential, options);
        Keyring.Create(Store, protector).Dispose();
        _vault.Newest = 2;
        _vault.Calls.Clear();
        _vault.Reads.Clear();

        using var keyring = await Keyring.OpenAsync(Store, protector);
        keyring.Rotate();
        await keyring.ReloadAsync();
        Assert.Equal($"{Vault.Id(1)}/unwrapKey", Assert.Single(_vault.Calls), ignoreCase: true);
        Assert.Equal(Vault.Id(1), Assert.Single(_vault.Reads));
        Assert.Equal(Vault.Id(2), protector.Wrap(Master).Parameters["key"]);
    }

    [Fact]
    public void One_unwrap_opens_the_last_of_several_slots_and_a_rekey_moves_them_to_the_newest_version()
    {
        using var keyring = Keyring.Create(Store, _vault.Protector("other"));
        keyring.AddSlot(_vault.Protector());
        _vault.Newest = 2;
        _vault.Calls.Clear();
        keyring.Rekey([_vault.Protector()]);
        Assert.DoesNotContain($"{Vault.Id(1)}/unwrapKey", _vault.Calls, StringComparer.OrdinalIgnoreCase);
        Assert.Equal([Vault.Id(2), Vault.Id(2, "other")], keyring.Slots.Select(slot => slot.Parameters["key"]).Order());
        _vault.Calls.Clear();
        Keyring.Open(Store, _vault.Protector()).Dispose();
        Assert.Single(_vault.Calls);
    }

    [Theory]
    [InlineData($"{Vault.Url}/keys/app/2")]
    [InlineData($"{Vault.Url}/keys/app")]
    public void One_version_given_alone_names_the_version_that_is_needed(string id)
    {
        var slot = _vault.Protector().Wrap(Master);
        var error = Assert.Throws<KeyringException>(() => new AzureKeyVaultProtector(Local(2, id)).Unwrap(slot));
        Assert.Contains(Vault.Id(1), error.Message);
        Assert.Contains("Give that version", error.Message);
    }

    [Theory]
    [InlineData("https://127.0.0.2/keys/app/1")]
    [InlineData("https://127.0.0.1:8443/keys/app/1")]
    [InlineData("https://127.0.0.1/keys/other/1")]
    [InlineData("https://127.0.0.1/keys/app/../other")]
    [InlineData("https://127.0.0.1/keys/app/1?x=")]
    [InlineData("")]
    public void A_slot_of_another_key_makes_no_call(string id)
    {
        Assert.Null(_vault.Protector().Unwrap(new("azure-key-vault", new Dictionary<string, string> { ["key"] = id }, new byte[256])));
        Assert.Empty(_vault.Calls.Concat(_vault.Reads));
    }

    [Theory]
    [InlineData(0, "network")]
    [InlineData(400, "damaged")]
    [InlineData(403, "Allow this identity unwrapKey")]
    [InlineData(404, "recover it")]
    [InlineData(429, "request limit")]
    [InlineData(503, "Try again")]
    public async Task A_failure_is_explained_and_not_remembered(int status, string advice)
    {
        var protector = _vault.Protector();
        var slot = protector.Wrap(Master);
        _vault.Failures.Enqueue(status);
        _vault.Failures.Enqueue(status);
        Assert.Contains(advice, Assert.Throws<KeyringException>(() => protector.Unwrap(slot)).Message);
        Assert.Contains(advice, (await Assert.ThrowsAsync<KeyringException>(() => protector.UnwrapAsync(slot, default))).Message);
        Assert.Equal(Master, protector.Unwrap(slot));
    }

    [Fact]
    public async Task The_client_retries_throttling_and_can_be_cancelled()
    {
        var protector = _vault.Protector(retries: 1);
        _vault.Failures.Enqueue(429);
        var slot = await protector.WrapAsync(Master, default);
        Assert.Equal(Master, await protector.UnwrapAsync(slot, default));
        Assert.Equal(2, _vault.Calls.Count);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => protector.UnwrapAsync(slot, new(canceled: true)));
    }

    [Fact]
    public void What_cannot_hold_a_slot_is_refused()
    {
        using var ec = System.Security.Cryptography.ECDsa.Create();
        var protector = new AzureKeyVaultProtector(new CryptographyClient(new JsonWebKey(ec) { Id = Vault.Id(1) }));
        Assert.Contains("Use an RSA key", Assert.Throws<KeyringException>(() => protector.Wrap(Master)).Message);
        Assert.Contains("no KeyId", Assert.Throws<KeyringException>(() => new AzureKeyVaultProtector(Local(1, ""))).Message);
        Assert.All(
            ["s3cret", "http://127.0.0.1/keys/s3cret", "https://127.0.0.1/secrets/s3cret", "https://127.0.0.1:99999/keys/s3cret"],
            url =>
                Assert.DoesNotContain(
                    "s3cret",
                    Assert.Throws<KeyringException>(() => new AzureKeyVaultProtector(url, Vault.Credential, _vault.Options())).Message
                )
        );
    }

    private static CryptographyClient Local(int version, string id = null) =>
        new(new JsonWebKey(Vault.Versions[version - 1], includePrivateParameters: true) { Id = id ?? Vault.Id(version) });

    private sealed class AnyKey(IKeyEncryptionKey inner) : IKeyEncryptionKey
    {
        public string KeyId => inner.KeyId;

        public byte[] WrapKey(string algorithm, ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
            inner.WrapKey(algorithm, key, cancellationToken);

        public Task<byte[]> WrapKeyAsync(string algorithm, ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
            inner.WrapKeyAsync(algorithm, key, cancellationToken);

        public byte[] UnwrapKey(string algorithm, ReadOnlyMemory<byte> encryptedKey, CancellationToken cancellationToken) =>
            inner.UnwrapKey(algorithm, encryptedKey, cancellationToken);

        public Task<byte[]> UnwrapKeyAsync(string algorithm, ReadOnlyMemory<byte> encryptedKey, CancellationToken cancellationToken) =>
            inner.UnwrapKeyAsync(algorithm, encryptedKey, cancellationToken);
    }
}
