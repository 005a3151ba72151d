namespace EncryptedFields.Hosting.Tests;

public sealed class InventoryTests
{
    [Fact]
    public async Task The_inventory_is_the_same_as_keys_age_and_changes_when_one_is_added()
    {
        using var app = new App();
        var clock = new Clock();
        app.Configure = builder => builder.Services.AddSingleton<TimeProvider>(clock);
        var old = await app.DeployAsync("a");
        var created = ((DateTimeOffset)(await app.SucceedAsync("status --json")).Json["keys"][0]["created"]).UtcDateTime;

        var first = await app.SucceedAsync("inventory");
        clock.Ahead = TimeSpan.FromDays(400);
        var later = await app.SucceedAsync("inventory");

        Assert.Contains($"| Application | {old} | Data | Primary | {created:yyyy-MM-dd} | Patient.Email |\n", first.Output);
        Assert.DoesNotContain("example.com", first.Output);
        Assert.Equal(first.Output, later.Output);
        Assert.Contains($"Key {old} is 400 days old.", later.Error);

        var added = (await app.SucceedAsync("rotate")).Output.Trim();
        var keys = (await app.SucceedAsync("inventory --json")).Json["contexts"][0]["keys"];
        Assert.Equal(created, (DateTime)keys[0]["created"]);
        keys[0].AsObject().Remove("created");
        Assert.Equal(
            $$"""{"id":"{{old}}","purpose":"data","state":"active","isOfKeyStore":false,"usedBy":["Patient.Email"]}""",
            keys[0].ToJsonString()
        );
        Assert.Equal((added, 0), ((string)keys[1]["id"], keys[1]["usedBy"].AsArray().Count));
    }

    [Fact]
    public async Task Without_keys_it_covers_every_context_and_needs_no_keyring_and_no_table()
    {
        using var app = new App();
        app.Settings.Clear();
        app.Configure = builder =>
        {
            builder.Services.AddDbContext<Billing>(options => App.Connect(options, app.Database));
            builder.AddEncryptedFields<Billing>();
        };

        var contexts = (await app.SucceedAsync("inventory --no-keys --json")).Json["contexts"].AsArray();
        var markdown = (await app.SucceedAsync("inventory --no-keys")).Output;

        Assert.Equal(["Billing", "Clinic"], contexts.Select(context => (string)context["context"]));
        var billing = app.Use((Billing db) => db.Database.GetEncryptionInventoryAsync(withKeys: false));
        Assert.StartsWith((await billing).ToMarkdown() + "\n# Encryption inventory of Clinic\n", markdown);
        var withKeys = await app.CommandAsync("inventory");
        Assert.Equal((1, ""), (withKeys.Code, withKeys.Output));
    }

    private sealed class Clock : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
    }
}
