using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using VaultSharp;
using VaultSharp.V1.AuthMethods.AppRole;
using VaultSharp.V1.AuthMethods.Token;

namespace EncryptedFields.Hosting.Tests;

[Trait("Speed", "Slow")]
public sealed class VaultTransitTests(VaultServer server) : IClassFixture<VaultServer>, IDisposable
{
    private static readonly byte[] Master = RandomNumberGenerator.GetBytes(32);

    private readonly App _app = new() { Settings = { ["Key"] = "" } };

    private KeyringStore Store => KeyringStore.File(_app.KeyringPath);

    public void Dispose() => _app.Dispose();

    [SkippableFact]
    public async Task A_service_key_serves_an_app_whose_token_may_only_decrypt()
    {
        var name = _app.Settings["ServiceKey"] = await server.NewKey();
        await server.Allow(name, "encrypt", "decrypt");
        var vault = server.Client(await server.NewToken(name));
        _app.Configure = builder =>
        {
            builder.AddEncryptedFields<Clinic>(options => options.KeyService = key => new VaultTransitProtector(vault, key));
        };
        await _app.DeployAsync("a");

        await server.Allow(name, "decrypt");
        await _app.SucceedAsync("rotate");
        Assert.Equal("a", _app.Use((Clinic db) => db.Patients.Single(patient => patient.Email == "0@example.com").Id));

        await server.Allow(name);
        var denied = await _app.CommandAsync("status");
        Assert.Equal(1, denied.Code);
        Assert.Contains($"Access was denied. Allow 'update' on 'transit/decrypt/{name}'", denied.Error);
    }

    [SkippableFact]
    public async Task The_frozen_keyring_opens_and_a_new_slot_has_its_shape()
    {
        await server.Post("transit/restore/clinic", new { backup = File.ReadAllText("Frozen/vault-transit-key.txt").Trim() });
        var vault = server.Client();
        var protector = new VaultTransitProtector(vault, "clinic");
        using var made = Keyring.Create(Store, protector);

        using var frozen = await Keyring.OpenAsync("Frozen/keyring-vault-transit.json", protector);
        Assert.Equal(
            "frozen",
            new EncryptedField<string>("Note").Decrypt(frozen, File.ReadAllText("Frozen/vault-transit-value.txt").Trim())
        );
        Assert.Equal(frozen.Slots.Single().Parameters, made.Slots.Single().Parameters);
    }

    [SkippableFact]
    public async Task A_rekey_moves_the_slot_past_a_minimum_decryption_version()
    {
        var key = await server.NewKey();
        var protector = Protector(key);
        (await Keyring.CreateAsync(Store, protector)).Dispose();
        await server.Post($"transit/keys/{key}/rotate");
        Keyring.Open(Store, protector).Dispose();

        await server.Post($"transit/keys/{key}/config", new { min_decryption_version = 2 });
        Fails("is disabled. Lower the key's min_decryption_version", () => Keyring.Open(Store, protector));

        await server.Post($"transit/keys/{key}/config", new { min_decryption_version = 1 });
        using var keyring = Keyring.Open(Store, protector);
        var fingerprint = keyring.Rekey().Fingerprint;
        await server.Post($"transit/keys/{key}/config", new { min_decryption_version = 2 });
        using var reopened = Keyring.Open(Store, protector);
        Assert.Equal(fingerprint, reopened.Fingerprint);
    }

    [SkippableFact]
    public async Task A_missing_key_is_reported_and_never_made()
    {
        var key = await server.NewKey();
        var slot = Protector(key).Wrap(Master);
        await Delete(key);

        Fails("The key was not found", () => Protector(key).Wrap(Master));
        Fails("The key was not found", () => Protector(key).Unwrap(slot));
        Fails("The transit engine was not found", () => new VaultTransitProtector(server.Client(), key, "other").Wrap(Master));

        await server.Allow(key, "encrypt");
        var token = await server.NewToken(key);
        Fails("check that the key exists", () => Protector(key, token).Wrap(Master));
    }

    [SkippableFact]
    public async Task A_rekey_does_not_take_over_the_slot_of_another_key_of_the_same_name()
    {
        var key = await server.NewKey();
        using var keyring = Keyring.Create(Store, KeyProtector.Key(Master));
        keyring.AddSlot(Protector(key));
        await server.Post($"transit/keys/{key}/rotate");
        keyring.AddSlot(Protector(key));
        Assert.Empty(keyring.SlotsLostByRekey([Protector(key)]));

        await Delete(key);
        await server.Post($"transit/keys/{key}");
        Assert.Equal(2, keyring.SlotsLostByRekey([Protector(key)]).Count);
        Fails("does not open", () => Keyring.Open(Store, Protector(key)));
    }

    [SkippableTheory]
    [InlineData("aes256-gcm96")]
    [InlineData("chacha20-poly1305")]
    [InlineData("rsa-2048")]
    public async Task A_key_that_encrypts_wraps_and_tells_a_damaged_slot(string type)
    {
        var protector = Protector(await server.NewKey(settings: new { type }));
        var slot = await protector.WrapAsync(Master, default);

        Assert.StartsWith("vault:v1:", Encoding.UTF8.GetString(slot.Data.Span));
        Assert.Equal(Master, await protector.UnwrapAsync(slot, default));
        Assert.All<byte[]>(
            [
                [],
                [0xff, (byte)'"'],
                [.. "vault:v1:!"u8],
            ],
            data => Fails("The slot is damaged", () => protector.Unwrap(new(slot.Kind, slot.Parameters, data)))
        );
    }

    [SkippableFact]
    public async Task A_signing_or_derived_key_is_refused()
    {
        string[] keys = [await server.NewKey(settings: new { type = "ecdsa-p256" }), await server.NewKey(settings: new { derived = true })];
        Assert.All(keys, key => Fails("Use a key that can encrypt and is not derived", () => Protector(key).Wrap(Master)));
    }

    [SkippableFact]
    public async Task An_expired_token_is_told_from_a_denying_policy()
    {
        var key = await server.NewKey();
        var slot = Protector(key).Wrap(Master);
        await server.Allow(key, "decrypt");
        var token = await server.NewToken(key);
        var protector = Protector(key, token);
        Assert.Equal(Master, protector.Unwrap(slot));
        Fails($"Access was denied. Allow 'update' on 'transit/encrypt/{key}'", () => protector.Wrap(Master));

        await server.Post("auth/token/renew", new { token, increment = "1s" });
        await App.Until(() => Task.FromResult(Record.Exception(() => protector.Unwrap(slot)) is not null));
        Assert.DoesNotContain(token, Fails("it has expired", () => protector.Unwrap(slot)).ToString());
    }

    [SkippableFact]
    public async Task A_client_signs_in_again_after_a_seal_and_after_losing_its_token_but_not_when_denied()
    {
        var key = await server.NewKey();
        var slot = Protector(key).Wrap(Master);
        await server.Allow(key, "decrypt");
        await server.Post("sys/auth/approle", new { type = "approle" });
        await server.Post("auth/approle/role/app", new { role_id = "app", token_policies = key });
        var secret = (string)(await server.Post("auth/approle/role/app/secret-id"))["data"]["secret_id"];
        var login = new AppRoleAuthMethodInfo("app", secret);
        var protector = new VaultTransitProtector(server.Client(login), key);

        await server.WhileSealed(() =>
        {
            Fails("is sealed", () => protector.Unwrap(slot));
            Fails("is sealed", () => Protector(key).Wrap(Master));
            return Task.CompletedTask;
        });
        Assert.Equal(Master, protector.Unwrap(slot));

        var token = login.ReturnedLoginAuthInfo.ClientToken;
        Fails("Access was denied", () => protector.Wrap(Master));
        Assert.Equal(token, login.ReturnedLoginAuthInfo.ClientToken);

        await server.Post("auth/token/revoke", new { token });
        Assert.Equal(Master, protector.Unwrap(slot));
        Fails("The sign-in failed", () =>
            new VaultTransitProtector(server.Client(new AppRoleAuthMethodInfo("app", "wrong")), key).Unwrap(slot)
        );
    }

    [SkippableFact]
    public async Task A_tenant_withdraws_its_own_key_and_others_are_served()
    {
        var key = await server.NewKey();
        await server.Allow(key, "encrypt", "decrypt");
        var protector = Protector(key, await server.NewToken(key));
        var options = new OwnerKeyOptions { ProtectorOf = owner => owner.Id is 8L ? protector : null };
        var (tenant, other) = (KeyOwner.Of("tenant", 8), KeyOwner.Of("tenant", 9));
        var note = new EncryptedField<string>("Note", new() { KeyPer = "tenant" });
        var store = OwnerKeyStore.InMemory();
        using var keyring = Keyring.CreateInMemory();
        using var owners = OwnerKeys.Create(store, keyring, options);
        var (held, plain) = (note.Encrypt(keyring, "a", owners.BindingFor(tenant)), note.Encrypt(keyring, "b", owners.BindingFor(other)));

        await server.Post($"transit/keys/{key}/rotate");
        await owners.RotateAsync(tenant);
        await server.Post($"transit/keys/{key}/config", new { min_decryption_version = 2 });
        Assert.Equal("a", Read(held, tenant));

        await server.Allow(key);
        Fails("Access was denied", () => Read(held, tenant));
        Assert.Equal("b", Read(plain, other));

        await server.Allow(key, "decrypt");
        Assert.Equal("a", Read(held, tenant));

        string Read(string stored, KeyOwner owner)
        {
            using var fresh = OwnerKeys.Open(store, keyring, options);
            return note.Decrypt(keyring, stored, fresh.BindingFor(owner));
        }
    }

    [Fact]
    public async Task A_server_that_is_down_or_silent_is_unreachable_and_can_be_given_up_on()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var protector = new VaultTransitProtector(ClientOf(socket), "app");
        Fails("No answer came", () => protector.Wrap(Master));

        var parameters = new Dictionary<string, string> { ["mount"] = "transit", ["key"] = "another" };
        Assert.Null(protector.Unwrap(new(protector.Kind, parameters, "vault:v1:"u8.ToArray())));

        socket.Listen();
        using var cancellation = new CancellationTokenSource();
        var wrapping = protector.WrapAsync(Master, cancellation.Token);
        using var accepted = await socket.AcceptAsync();
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => wrapping);
        Fails("No answer came", () => new VaultTransitProtector(ClientOf(socket, TimeSpan.FromMilliseconds(1)), "app").Wrap(Master));
    }

    [Theory]
    [InlineData("", "transit")]
    [InlineData("s3cret/app", "transit")]
    [InlineData("s3cret?a=b", "transit")]
    [InlineData("hvs.s3cret", "transit")]
    [InlineData("app", "s3cret/../sys")]
    [InlineData("app", "/")]
    public void A_malformed_name_is_refused_and_not_repeated(string key, string mount)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        Assert.DoesNotContain("s3cret", Fails("The text given as", () => new VaultTransitProtector(ClientOf(socket), key, mount)).Message);
    }

    private static VaultClient ClientOf(Socket socket, TimeSpan? timeout = null) =>
        new(
            new VaultClientSettings($"http://{socket.LocalEndPoint}", new TokenAuthMethodInfo("testing"))
            {
                VaultServiceTimeout = timeout,
                PostProcessHttpClientHandlerAction = handler => ((HttpClientHandler)handler).UseProxy = false,
            }
        );

    private static KeyringException Fails(string message, Func<object> action)
    {
        var error = Assert.Throws<KeyringException>(action);
        Assert.True(error.Message.Contains(message, StringComparison.Ordinal), error.ToString());
        Assert.DoesNotContain(Convert.ToBase64String(Master), error.ToString());
        return error;
    }

    private VaultTransitProtector Protector(string key, string token = null) => new(server.Client(token), key);

    private async Task Delete(string key)
    {
        await server.Post($"transit/keys/{key}/config", new { deletion_allowed = true });
        await server.Post($"transit/keys/{key}", method: HttpMethod.Delete);
    }
}
