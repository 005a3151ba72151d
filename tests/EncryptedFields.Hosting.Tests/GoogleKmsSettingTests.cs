using Grpc.Core;

namespace EncryptedFields.Hosting.Tests;

public sealed class GoogleKmsSettingTests(CloudKmsServer server) : IClassFixture<CloudKmsServer>
{
    [Fact]
    public async Task A_key_named_in_the_settings_opens_the_keyring_until_access_is_denied()
    {
        var key = server.NewKey();
        using var app = new App { Settings = { ["Key"] = "", ["ServiceKey"] = key.Name } };
        app.Configure = builder =>
            builder.AddEncryptedFields<Clinic>(options => options.KeyService = name => new GoogleKmsProtector(server.Client, name));
        await app.DeployAsync("a");
        Assert.Equal("0@example.com", app.Use((Clinic db) => db.Patients.Single().Email));

        key.Refuses = StatusCode.PermissionDenied;
        var outcome = await app.CommandAsync("rotate");
        Assert.Equal(1, outcome.Code);
        Assert.Contains("Access was denied", outcome.Error);
    }
}
