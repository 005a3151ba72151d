using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EncryptedFields.Testing;
using Google.Apis.Auth.OAuth2.Responses;
using Google.Cloud.Kms.V1;
using Google.Protobuf;
using Grpc.Core;

namespace EncryptedFields.Tool.Tests;

public sealed class GoogleKmsProtectorTests(CloudKmsServer server) : IClassFixture<CloudKmsServer>, IDisposable
{
    private static readonly byte[] Master = [.. Enumerable.Range(0, 32).Select(number => (byte)number)];

    private static readonly Dictionary<string, Action<IMessage>> Damage = new()
    {
        ["encrypt: key sent"] = On<EncryptRequest>(request => request.Plaintext = Flip(request.Plaintext)),
        ["encrypt: purpose"] = On<EncryptRequest>(request => request.AdditionalAuthenticatedData = ByteString.Empty),
        ["encrypt: key's checksum lost"] = On<EncryptRequest>(request => request.PlaintextCrc32C = null),
        ["encrypt: purpose's checksum lost"] = On<EncryptRequest>(request => request.AdditionalAuthenticatedDataCrc32C = null),
        ["encrypt: ciphertext"] = On<EncryptResponse>(response => response.Ciphertext = Flip(response.Ciphertext)),
        ["encrypt: no ciphertext"] = On<EncryptResponse>(response =>
            (response.Ciphertext, response.CiphertextCrc32C) = (ByteString.Empty, 0)
        ),
        ["encrypt: no checksum"] = On<EncryptResponse>(response => response.CiphertextCrc32C = null),
        ["encrypt: other key"] = On<EncryptResponse>(response => response.Name = response.Name.Replace("/app/", "/other/")),
        ["encrypt: other project"] = On<EncryptResponse>(response => response.Name = response.Name.Replace("/clinic/", "/other/")),
        ["encrypt: no version"] = On<EncryptResponse>(response => response.Name = response.Name.Replace("/cryptoKeyVersions/1", "")),
        ["decrypt: ciphertext"] = On<DecryptRequest>(request => request.Ciphertext = Flip(request.Ciphertext)),
        ["decrypt: key returned"] = On<DecryptResponse>(response => response.Plaintext = Flip(response.Plaintext)),
        ["decrypt: no checksum"] = On<DecryptResponse>(response => response.PlaintextCrc32C = null),
    };

    private readonly CloudKey _key = server.NewKey();
    private readonly Sandbox _box = new() { KeyServices = { CloudKms = server } };

    public static TheoryData<string> Damages => [.. Damage.Keys];

    private GoogleKmsProtector Protector => new(server.Client, _key.Name);

    private KeyringStore Store => KeyringStore.File(_box.PathOf("keyring.json"));

    public void Dispose() => _box.Dispose();

    [Fact]
    public async Task AKeyringOpensAfterARotationAndARekeyMovesItToThePrimaryVersion()
    {
        var (client, keyName) = (server.Client, _key.Name);
        var protector = new GoogleKmsProtector(client, keyName);
        using var made = await Keyring.CreateAsync(Store, protector);
        _key.Primary = 2;
        using var opened = Keyring.Open(Store, protector);
        Assert.Equal(made.Keys.Select(key => key.Id), opened.Keys.Select(key => key.Id));
        opened.Rotate();
        Assert.Equal(2, _key.Calls);

        _key.Disabled.Add(1);
        var error = await Assert.ThrowsAsync<KeyringException>(() => Keyring.OpenAsync(Store, protector));
        Assert.Contains($"'{_key.VersionName(1)}' (FailedPrecondition). This version of the key is disabled.", error.Message);

        opened.Rekey([]);
        using var again = await Keyring.OpenAsync(Store, protector);
        Assert.Equal("2", Assert.Single(again.Slots).Parameters["version"]);
    }

    [Fact]
    public void ANamedVersionMakesSlotsAndOpensThoseOfEveryVersion()
    {
        _key.Primary = 2;
        var pinned = new GoogleKmsProtector(server.Client, $" {_key.VersionName(1)}\r\n");
        Assert.Equal("1", pinned.Wrap(Master).Parameters["version"]);
        Assert.Equal(Master, Protector.Unwrap(pinned.Wrap(Master)));
        Assert.Equal(Master, pinned.Unwrap(Protector.Wrap(Master)));

        _key.InTransit = On<EncryptResponse>(response => response.Name = _key.VersionName(2));
        Assert.Contains("named another key", Refused(() => pinned.Wrap(Master)));
    }

    [Fact]
    public void AnAnswerMayGiveTheProjectsNumber()
    {
        _key.InTransit = On<EncryptResponse>(response => response.Name = response.Name.Replace("/clinic/", "/123456789012/"));
        Assert.Equal(Master, Protector.Unwrap(Protector.Wrap(Master)));
    }

    [Fact]
    public void TheFrozenSlotOpensAndANewOneHasItsShape()
    {
        var json = JsonNode.Parse(File.ReadAllText("Frozen/google-kms-slot.json"));
        var frozen = new WrappedKey(
            (string)json["kind"],
            json["parameters"].AsObject().ToDictionary(pair => pair.Key, pair => (string)pair.Value),
            Convert.FromBase64String((string)json["data"])
        );
        var protector = new GoogleKmsProtector(server.Client, server.NewKey("frozen").Name);
        Assert.Equal(Master, protector.Unwrap(frozen));
        Assert.Equal(frozen.Parameters, protector.Wrap(Master).Parameters);
    }

    [Fact]
    public void TheStandInHasTheStandardChecksum() => Assert.Equal(0xE3069283, CloudKmsServer.Crc32C("123456789"u8));

    [Theory]
    [MemberData(nameof(Damages))]
    public void DamageInTransitIsRetriedAndNeverAccepted(string damage)
    {
        var slot = Protector.Wrap(Master);
        Func<byte[]> call = damage.StartsWith("encrypt", StringComparison.Ordinal)
            ? () => Protector.Unwrap(Protector.Wrap(Master))
            : () => Protector.Unwrap(slot);

        (_key.Calls, _key.InTransit) = (0, Damage[damage]);
        Assert.Matches("checksum|damaged on its way", Refused(call));
        Assert.Equal(3, _key.Calls);

        _key.Calls = 0;
        _key.InTransit = message => (_key.Calls < 3 ? Damage[damage] : null)?.Invoke(message);
        Assert.Equal(Master, call());
    }

    [Theory]
    [InlineData(StatusCode.PermissionDenied, "Access was denied")]
    [InlineData(StatusCode.Unauthenticated, "credential was refused")]
    [InlineData(StatusCode.NotFound, "was not found")]
    [InlineData(StatusCode.FailedPrecondition, "scheduled for destruction")]
    [InlineData(StatusCode.ResourceExhausted, "quota")]
    [InlineData(StatusCode.Unavailable, "could not be reached")]
    [InlineData(StatusCode.DeadlineExceeded, "could not be reached")]
    [InlineData(StatusCode.Internal, "The call failed")]
    public async Task ARefusalIsExplainedAndNotRemembered(StatusCode code, string cause)
    {
        var protector = Protector;
        var slot = protector.Wrap(Master);
        _key.Refuses = code;
        Assert.Contains(cause, Refused(() => protector.Wrap(Master)));
        var error = await Assert.ThrowsAsync<KeyringException>(() => protector.UnwrapAsync(slot, default));
        Assert.Contains(cause, error.Message);
        Assert.Equal(code, Assert.IsType<RpcException>(error.InnerException).StatusCode);
        Assert.Equal(3, _key.Calls);

        _key.Refuses = null;
        Assert.Equal(Master, protector.Unwrap(slot));
    }

    [Fact]
    public void AClosedPortAndACredentialWithoutATokenAreToldApart()
    {
        // Bound and not listening, so that nothing else can answer.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var unreachable = new GoogleKmsProtector(server.Connect(((IPEndPoint)closed.LocalEndPoint).Port), _key.Name);
        Assert.Contains("could not be reached", Refused(() => unreachable.Wrap(Master)));

        var expired = CallCredentials.FromInterceptor((_, _) => throw new TokenResponseException(new() { Error = "invalid_grant" }));
        var signedOut = new GoogleKmsProtector(server.Connect(credential: expired), _key.Name);
        Assert.Contains("no access token", Refused(() => signedOut.Wrap(Master)));
    }

    [Fact]
    public async Task ACallThatHangsCanBeCancelled()
    {
        var slot = Protector.Wrap(Master);
        using var source = new CancellationTokenSource();
        (_key.Hangs, _key.InTransit) = (true, _ => source.Cancel());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Protector.UnwrapAsync(slot, source.Token));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Protector.WrapAsync(Master, source.Token));
    }

    [Fact]
    public void AnotherKeysSlotCostsNoCallAndADamagedOneRepeatsNoneOfItsText()
    {
        var slot = Protector.Wrap(Master);
        var other = server.NewKey();
        var stranger = new GoogleKmsProtector(server.Client, other.Name);
        Assert.Null(stranger.Unwrap(slot));
        Assert.False(stranger.CanRenew(slot));
        Assert.Equal((1, 0), (_key.Calls, other.Calls));

        var parameters = new Dictionary<string, string> { ["key"] = other.Name, ["version"] = "1\u001b[2J" };
        Assert.Contains(
            $"'{other.Name}' (InvalidArgument). The slot is damaged",
            Refused(() => stranger.Unwrap(new(slot.Kind, parameters, slot.Data)))
        );
    }

    [Theory]
    [InlineData("hunter2")]
    [InlineData("projects/hunter2/locations/global/keyRings/app")]
    [InlineData("projects/hunter2/locations/global/keyRings/app/cryptoKeys/a/cryptoKeyVersions/latest")]
    [InlineData("projects/hunter2/locations/global/keyRings/app/cryptoKeys/a b")]
    public void TextThatNamesNoKeyIsNotRepeated(string name) =>
        Assert.DoesNotContain("hunter2", Refused(() => new GoogleKmsProtector(server.Client, name)));

    [Fact]
    public async Task ATenantWhoDisablesItsKeyStopsOnlyItself()
    {
        var (holder, other) = (KeyOwner.Of("tenant", 1), KeyOwner.Of("tenant", 2));
        var options = new OwnerKeyOptions { ProtectorOf = owner => holder.Equals(owner) ? Protector : null };
        var field = new EncryptedField<string>("Patient.Notes", new() { KeyPer = "tenant" });
        var store = OwnerKeyStore.InMemory();
        using var keyring = Keyring.CreateInMemory();
        using var writer = OwnerKeys.Create(store, keyring, options);
        var stored = new[] { holder, other }.ToDictionary(
            owner => owner,
            owner => field.Encrypt(keyring, "Asthma", writer.BindingFor(owner))
        );

        _key.Disabled.Add(1);
        Assert.Contains("is disabled", Refused(() => Read(holder)));
        Assert.Equal("Asthma", Read(other));

        _key.Disabled.Clear();
        _key.Primary = 2;
        await writer.RotateAsync(holder);
        _key.Disabled.Add(1);
        Assert.Equal("Asthma", Read(holder));

        string Read(KeyOwner owner)
        {
            using var reader = OwnerKeys.Open(store, keyring, options);
            return field.Decrypt(keyring, stored[owner], reader.BindingFor(owner));
        }
    }

    [Fact]
    public void TheToolAddsOpensAndRenewsASlot()
    {
        var second = server.NewKey();
        _box.Run($"keys init --google-kms-key {_key.Name}").Succeeds();
        _box.Run($"slots add google-kms --key-id {second.Name} --google-kms-key {_key.Name}").Succeeds();
        _box.Run("keys list").IsWrongUsage("--google-kms-key");
        _box.Run($"keys list --google-kms-key {server.NewKey().Name}").Fails($"key={_key.Name} version=1");
        Assert.Equal(1, second.Calls);

        (_key.Primary, second.Primary) = (2, 2);
        var fingerprint = _box.Run($"keys rekey --google-kms-key {_key.Name}").Succeeds().Line;
        Assert.All(Keyring.ReadSlots(Store), slot => Assert.Equal("2", slot.Parameters["version"]));
        Assert.Equal(fingerprint, _box.Run($"keys fingerprint --google-kms-key {second.Name}").Succeeds().Line);

        var before = _box.Read("keyring.json");
        second.Refuses = StatusCode.PermissionDenied;
        _box.Run($"keys rekey --google-kms-key {_key.Name}").Fails("useToEncrypt");
        _box.Run($"keys list --google-kms-key {second.Name}").Fails("useToDecrypt");
        Assert.Equal(before, _box.Read("keyring.json"));

        _box.KeyServices.CloudKms = null;
        _box.Run($"keys list --google-kms-key {_key.Name}").Fails("GOOGLE_APPLICATION_CREDENTIALS");
    }

    private static string Refused(Func<object> call) => Assert.Throws<KeyringException>(call).Message;

    private static ByteString Flip(ByteString bytes) => ByteString.CopyFrom([.. bytes.Span[..^1], (byte)~bytes.Span[^1]]);

    private static Action<IMessage> On<T>(Action<T> change) =>
        message =>
        {
            if (message is T wanted)
            {
                change(wanted);
            }
        };
}
