using Amazon.SimpleSystemsManagement;
using EncryptedFields.Testing;

namespace EncryptedFields.Tests;

[Trait("Speed", "Slow")]
public sealed class ParameterStoreTests(MotoServer moto) : IClassFixture<MotoServer>
{
    private readonly Wire _wire = new();

    public static TheoryData<string, string, string> PastTheLimits =>
        new()
        {
            { "/a/b", "", "empty" },
            { "/a/b", new string('é', 2049), "4 KB" },
            { "/a/b", new string('x', 8193), "8 KB" },
            { "/a/b", "hunter2 {{ssm:x}}", "{{...}}" },
            { "/a/b=hunter2", "x", "only ASCII" },
            { "/a//b", "x", "only ASCII" },
            { "a/b", "x", "starts with /" },
            { "/AWS/b", "x", "reserved" },
            { "/" + new string('a', 950), "x", "950" },
            { string.Concat(Enumerable.Repeat("/a", 16)), "x", "15 levels" },
        };

    [SkippableFact]
    public async Task ReadsEveryPageAndDeletesInTens()
    {
        var store = new AwsParameterStore(Client());
        var settings = Enumerable
            .Range(10, 23)
            .Select(number => new Setting($"/paged/app/deep/k{number}", $"é {number}", number % 2 == 0))
            .ToList();
        foreach (var setting in settings.Append(new("/paged/app2/other", "x", false)))
        {
            await store.WriteAsync(setting);
        }

        _wire.Requests.Clear();
        Assert.Equivalent(settings, await store.ReadAsync("/paged/app/"), strict: true);
        Assert.Equal(3, _wire.Requests.Count);

        await store.DeleteAsync(settings.Select(setting => setting.Path));
        Assert.Equal([10, 10, 3], _wire.Requests.Skip(3).Select(request => request["Names"].AsArray().Count));
        Assert.Equal("/paged/app2/other", Assert.Single(await store.ReadAsync("/paged")).Path);
    }

    [SkippableFact]
    public async Task ASecretGetsTheChosenKeyAndKeepsIt()
    {
        var (client, password) = (Client(), "first");
        var store = new AwsParameterStore(client, kmsKey: "alias/settings");
        await store.WriteAsync(new Setting("/production/app/mysql/password", password, isSecret: true));
        Assert.Equal(("SecureString", "alias/settings"), ((string)_wire.Requests[^1]["Type"], (string)_wire.Requests[^1]["KeyId"]));

        var second = new Setting("/production/app/mysql/password", "second", true);
        await new AwsParameterStore(client).WriteAsync(second);
        Assert.Equal("alias/settings", (string)_wire.Requests[^1]["KeyId"]);
        Assert.False(await store.TryAddAsync(new(second.Path, "third", true)));
        Assert.Equivalent(second, await store.GetAsync(second.Path));
        Assert.Null(await store.GetAsync("/production/app/none"));
    }

    [SkippableFact]
    public async Task ADeletedNameRestsForThirtySeconds()
    {
        var time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider();
        var store = new AwsParameterStore(Client()) { Deleted = new(time) };
        await store.WriteAsync(new("/rested/a", "first", true));
        await store.DeleteAsync(["/rested/a", "/rested/absent"]);
        time.Advance(TimeSpan.FromSeconds(29));

        var writing = store.WriteAsync(new("/rested/a", "second", false));
        await store.WriteAsync(new("/rested/absent", "other", false));

        Assert.Null(await store.GetAsync("/rested/a"));
        time.Advance(TimeSpan.FromSeconds(1));
        await writing;
        Assert.Equal("second", (await store.GetAsync("/rested/a")).Value);
    }

    [SkippableFact]
    public async Task WaitsOutThrottlingAndEmptyPages()
    {
        _wire.Replies.Enqueue((400, """{"__type":"ThrottlingException"}"""));
        _wire.Replies.Enqueue((200, """{"NextToken":"more"}"""));
        _wire.Replies.Enqueue((400, """{"__type":"ThrottlingException"}"""));
        _wire.Replies.Enqueue((200, """{"Parameters":[{"Name":"/a/b","Value":"x","Type":"String"}]}"""));

        Assert.Equivalent(new Setting("/a/b", "x", false), Assert.Single(await new AwsParameterStore(Client()).ReadAsync("/a")));
        Assert.Equal("more", (string)_wire.Requests[^1]["NextToken"]);
    }

    [SkippableFact]
    public async Task ARefusalDoesNotQuoteTheValue()
    {
        _wire.Replies.Enqueue((400, """{"__type":"ValidationException","message":"Value 'hunter2' is wrong"}"""));

        var error = await Assert.ThrowsAsync<SettingsException>(() =>
            new AwsParameterStore(Client()).WriteAsync(new("/a/b", "hunter2", true))
        );
        Assert.Contains("'/a/b' (ValidationException)", error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    [SkippableTheory]
    [MemberData(nameof(PastTheLimits))]
    public async Task LimitsAreCheckedBeforeAnythingIsSent(string path, string value, string message)
    {
        var error = await Assert.ThrowsAsync<SettingsException>(() => new AwsParameterStore(Client()).WriteAsync(new(path, value, true)));

        Assert.Contains(message, error.Message);
        Assert.DoesNotContain("hunter2", error.Message);
        Assert.Empty(_wire.Requests);
    }

    [SkippableFact]
    public async Task TheAdvancedTierTakesLargerValues()
    {
        await new AwsParameterStore(Client()) { AllowAdvancedTier = true }.WriteAsync(new("/large/value", new string('x', 8192), false));

        Assert.Equal("Intelligent-Tiering", (string)Assert.Single(_wire.Requests)["Tier"]);
    }

    private AmazonSimpleSystemsManagementClient Client()
    {
        var config = moto.Config<AmazonSimpleSystemsManagementConfig>();
        config.HttpClientFactory = _wire;
        return new(MotoServer.Credentials, config);
    }
}
