using System.Text.Json.Nodes;
using Amazon.KeyManagementService;
using Amazon.KeyManagementService.Model;
using EncryptedFields.Testing;

namespace EncryptedFields.Tests;

[Trait("Speed", "Slow")]
public sealed class AwsKmsTests(MotoServer moto) : IClassFixture<MotoServer>, IDisposable
{
    private static readonly byte[] Master = [.. Enumerable.Range(0, 32).Select(number => (byte)number)];
    private static readonly Dictionary<string, string> Context = new() { ["app"] = "clinic" };

    private readonly Wire _wire = new();
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("kms-");
    private readonly string _alias = $"alias/{Guid.NewGuid()}";

    private KeyringStore Store => KeyringStore.File(Path.Join(_folder.FullName, "keyring.json"));

    public void Dispose() => _folder.Delete(recursive: true);

    [SkippableFact]
    public async Task Each_name_of_a_key_opens_the_keyring_in_one_call_and_reloads_make_none()
    {
        using var kms = Client();
        var keyArn = await NewKey(kms, _alias);
        var protector = new AwsKmsProtector(kms, keyArn, new Dictionary<string, string> { ["app"] = "clinic" });
        using var made = Keyring.Create(Store, protector);
        foreach (var name in new[] { keyArn, keyArn.Split('/')[1], $" {_alias}\n", keyArn.Split("key/")[0] + _alias })
        {
            _wire.Requests.Clear();
            using var keyring = await Keyring.OpenAsync(Store, new AwsKmsProtector(kms, name, Context));
            keyring.Rotate();
            await keyring.ReloadAsync();
            Assert.Equal(name.Trim(), (string)Assert.Single(_wire.Requests)["KeyId"]);
            Assert.Contains(made.Keys[0].Id, keyring.Keys.Select(key => key.Id));
        }
    }

    [SkippableFact]
    public async Task A_slot_of_another_key_alias_region_or_context_makes_no_call()
    {
        using AmazonKeyManagementServiceClient kms = Client(),
            abroad = Client("eu-west-1");
        var (arn, other) = (await NewKey(kms, _alias), await NewKey(kms));
        var slot = await new AwsKmsProtector(kms, _alias, Context).WrapAsync(Master, default);
        _wire.Requests.Clear();
        AwsKmsProtector[] strangers =
        [
            new(kms, other, Context),
            new(kms, "alias/other", Context),
            new(abroad, _alias, Context),
            new(kms, arn),
            new(kms, arn, new Dictionary<string, string> { ["app"] = "Clinic" }),
        ];
        Assert.All(strangers, protector => Assert.Null(protector.Unwrap(slot)));
        Assert.Empty(_wire.Requests);
    }

    [SkippableFact]
    public async Task One_call_opens_the_last_of_several_slots_and_a_rekey_keeps_them()
    {
        using var kms = Client();
        var arn = await NewKey(kms, _alias);
        AwsKmsProtector[] protectors = [new(kms, await NewKey(kms)), new(kms, arn, Context), new(kms, arn)];
        using var keyring = Keyring.Create(Store, protectors[0]);
        keyring.AddSlot(protectors[1]);
        keyring.AddSlot(protectors[2]);
        Assert.Single(keyring.SlotsLostByRekey([protectors[2]]));
        _wire.Requests.Clear();
        var fingerprint = keyring.Rekey(protectors[1..]).Fingerprint;
        Assert.DoesNotContain(_wire.Requests, request =>
            request["CiphertextBlob"] is not null && request["EncryptionContext"]["app"] is not null
        );
        foreach (var protector in protectors)
        {
            _wire.Requests.Clear();
            using var opened = Keyring.Open(Store, protector);
            Assert.Equal((fingerprint, 1), (opened.Fingerprint, _wire.Requests.Count));
        }
    }

    [SkippableFact]
    public async Task The_service_checks_the_key_and_context_whatever_the_slot_says()
    {
        using var kms = Client();
        var (arn, other) = (await NewKey(kms), await NewKey(kms));
        var protector = new AwsKmsProtector(kms, arn, Context);
        var parameters = protector.Wrap(Master).Parameters;
        foreach (var stranger in new AwsKmsProtector[] { new(kms, arn), new(kms, other, Context) })
        {
            var slot = new WrappedKey("aws-kms", parameters, stranger.Wrap(Master).Data);
            byte[] key = null;
            Assert.True(Record.Exception(() => key = protector.Unwrap(slot)) is null or KeyringException);
            Assert.Null(key);
        }
    }

    [Fact]
    public void The_frozen_slot_is_written_and_opened_with_these_requests()
    {
        using var kms = Offline();
        var (protector, frozen) = (new AwsKmsProtector(kms, "alias/app", Context), Frozen());
        _wire.Replies.Enqueue((200, $$"""{"KeyId":"{{frozen.Parameters["key"]}}","CiphertextBlob":"b3BhcXVl"}"""));
        var slot = protector.Wrap(Master);
        Assert.Equal(frozen.Parameters, slot.Parameters);
        Assert.Equal(frozen.Data.ToArray(), slot.Data.ToArray());
        Assert.Equal(Master, Opened(protector));
        Assert.Equal(Convert.ToBase64String(Master), (string)_wire.Requests[0]["Plaintext"]);
        Assert.Equal("b3BhcXVl", (string)_wire.Requests[1]["CiphertextBlob"]);
        Assert.All(_wire.Requests, request =>
            Assert.Equal("""{"app":"clinic","encrypted-fields":"slot"}""", request["EncryptionContext"].ToJsonString())
        );
    }

    [Theory]
    [InlineData(400, "AccessDeniedException", "kms:Decrypt")]
    [InlineData(400, "NotFoundException", "region")]
    [InlineData(400, "DisabledException", "Enable it")]
    [InlineData(400, "KMSInvalidStateException", "pending deletion")]
    [InlineData(400, "InvalidKeyUsageException", "symmetric")]
    [InlineData(400, "InvalidCiphertextException", "damaged")]
    [InlineData(400, "IncorrectKeyException", "key/11111111-2222-3333-4444-555555555555'. If that key is yours")]
    [InlineData(400, "ThrottlingException", "quota")]
    [InlineData(400, "ExpiredTokenException", "credentials were refused")]
    [InlineData(500, "KMSInternalException", "Try again")]
    [InlineData(0, "", "network")]
    public void A_failure_is_explained_and_not_remembered(int status, string code, string advice)
    {
        using var kms = Offline();
        var protector = new AwsKmsProtector(kms, "alias/app", Context);
        _wire.Replies.Enqueue((status, $$"""{"__type":"{{code}}"}"""));
        Assert.Contains(advice, Assert.Throws<KeyringException>(() => protector.Unwrap(Frozen())).Message);
        Assert.Equal(Master, Opened(protector));
    }

    [SkippableFact]
    public async Task A_missing_key_makes_no_keyring_and_cancelling_is_no_failure()
    {
        using var kms = Client();
        var protector = new AwsKmsProtector(kms, _alias);
        Assert.Contains("not found", Assert.Throws<KeyringException>(() => Keyring.Create(Store, protector)).Message);
        Assert.Null(Store.Load());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => protector.WrapAsync(Master, new(canceled: true)));
    }

    [Fact]
    public void A_malformed_name_or_context_is_refused_and_not_shown()
    {
        using var kms = Offline();
        Assert.All(["", "s3cret", "arn:aws:s3:::s3cret", "alias/s3cret\u001b"], name =>
            Assert.DoesNotContain("s3cret", Assert.Throws<KeyringException>(() => new AwsKmsProtector(kms, name)).Message)
        );
        Dictionary<string, string>[] contexts =
        [
            new() { ["encrypted-fields"] = "x" },
            new() { ["a"] = null },
            new() { ["a"] = new('x', 4096) },
            Enumerable.Range(0, 17).ToDictionary(n => $"{n}", _ => "x"),
        ];
        Assert.All(contexts, context => Assert.Throws<KeyringException>(() => new AwsKmsProtector(kms, "alias/app", context)));
    }

    private static WrappedKey Frozen()
    {
        var json = JsonNode.Parse(File.ReadAllText("Frozen/slot.json"));
        return new(
            (string)json["kind"],
            json["parameters"].AsObject().ToDictionary(pair => pair.Key, pair => (string)pair.Value),
            Convert.FromBase64String((string)json["data"])
        );
    }

    private static async Task<string> NewKey(AmazonKeyManagementServiceClient kms, string alias = null)
    {
        var key = (await kms.CreateKeyAsync(new CreateKeyRequest())).KeyMetadata;
        if (alias is not null)
        {
            await kms.CreateAliasAsync(alias, key.KeyId);
        }

        return key.Arn;
    }

    private byte[] Opened(AwsKmsProtector protector)
    {
        _wire.Replies.Enqueue((200, $$"""{"Plaintext":"{{Convert.ToBase64String(Master)}}"}"""));
        return protector.Unwrap(Frozen());
    }

    private AmazonKeyManagementServiceClient Client(string region = MotoServer.Region) =>
        Tapped(moto.Config<AmazonKeyManagementServiceConfig>(region));

    // For tests that queue every reply, and so need no server.
    private AmazonKeyManagementServiceClient Offline() =>
        Tapped(
            new()
            {
                ServiceURL = "http://127.0.0.1:0",
                AuthenticationRegion = MotoServer.Region,
                MaxErrorRetry = 0,
            }
        );

    private AmazonKeyManagementServiceClient Tapped(AmazonKeyManagementServiceConfig config)
    {
        config.HttpClientFactory = _wire;
        return new(MotoServer.Credentials, config);
    }
}
