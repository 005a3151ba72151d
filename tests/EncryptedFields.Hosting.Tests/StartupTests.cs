using System.Text;

namespace EncryptedFields.Hosting.Tests;

public sealed class StartupTests : IDisposable
{
    private readonly App _app = new();

    public void Dispose() => _app.Dispose();

    [Fact]
    public async Task A_missing_keyring_stops_the_start_and_is_not_made()
    {
        using var host = _app.Build();
        Assert.Contains(_app.KeyringPath, (await Assert.ThrowsAsync<KeyringException>(() => host.StartAsync())).Message);

        var outcome = await _app.RunAsync([]);
        Assert.Equal((1, ""), (outcome.Code, outcome.Output));
        Assert.Contains("'encryption init'", outcome.Error);
        Assert.Empty(Directory.GetFileSystemEntries(_app.Folder));
    }

    [Fact]
    public async Task A_search_with_the_wrong_keyring_fails_instead_of_finding_nothing()
    {
        await _app.DeployAsync("a");
        _app.Settings["KeyringFile"] = "other.json";
        await _app.SucceedAsync("init --abandon-values");
        using var host = _app.Build();
        await host.StartAsync();
        using var scope = host.Services.CreateScope();
        var db = scope.ServiceProvider.GetRequiredService<Clinic>();
        Assert.Contains(
            "unknown key",
            Assert.Throws<EncryptedQueryException>(() => db.Patients.Any(p => p.Email == "0@example.com")).Message
        );
        await host.StopAsync();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_keyring_of_the_contexts_own_wins_in_either_order(bool isGivenFirst)
    {
        await _app.DeployAsync();
        using var tenant = Keyring.CreateInMemory();
        using var database = new TestDatabase(Provider.Sqlite);
        Action<HostApplicationBuilder>[] steps =
        [
            builder => builder.Services.AddDbContext<Billing>(options => App.Connect(options.UseEncryptedFields(_ => tenant), database)),
            builder => builder.AddEncryptedFields<Billing>(),
        ];
        _app.Configure = isGivenFirst ? steps[0] + steps[1] : steps[1] + steps[0];

        _app.Use(
            (Billing db) =>
            {
                db.Database.EnsureCreated();
                db.Add(new Invoice { Amount = 5 });
                return db.SaveChanges();
            }
        );

        Assert.Equal(5, InvoiceEncryption.Amount.Decrypt(tenant, (string)database.Execute("SELECT Amount FROM Invoices")[0]));
    }

    [Fact]
    public void Design_time_needs_no_keys_or_settings()
    {
        _app.Settings.Clear();
        Assert.Contains("EmailIndex", _app.Use((Clinic db) => db.Database.GenerateCreateScript()));
    }

    [Theory]
    [InlineData("Key", "", "No setting says what opens the keyring")]
    [InlineData("KeyringFile", "", "No setting says where the keyring is kept")]
    [InlineData("Password", "s3cret", "EncryptedFields:Password and EncryptedFields:Key each")]
    [InlineData("KeyringTable", "Keys", "EncryptedFields:KeyringFile and EncryptedFields:KeyringTable each")]
    [InlineData("Key", "s3cret", "EncryptedFields:Key gives no usable key")]
    [InlineData("Pasword", "s3cret", "EncryptedFields:Pasword is not a setting")]
    [InlineData("Reencryption", "true", "EncryptedFields:Reencryption is not a setting")]
    [InlineData("Reencryption:Enabled", "s3cret", "must be true or false")]
    [InlineData("Reencryption:BatchSize", "0", "must be a whole number above 0")]
    [InlineData("ReloadInterval", "5", "hours:minutes:seconds")]
    [InlineData("Lease", "00:05", "hours:minutes:seconds")]
    [InlineData("Lease", "00:00:00.01", "Lease")]
    public async Task A_wrong_setting_is_named_without_its_value(string name, string value, string message)
    {
        await _app.SucceedAsync("init");
        _app.Settings[name] = value;
        var outcome = await _app.RunAsync([]);
        Assert.Equal(1, outcome.Code);
        Assert.Contains(message, outcome.Error);
        Assert.DoesNotContain("s3cret", outcome.Error);
    }

    [Theory]
    [InlineData("utf-8", "{0}")]
    [InlineData("utf-8", "\uFEFF {0} \r\n\r\n")]
    [InlineData("utf-16", "\uFEFF{0}\r\n")]
    [InlineData("utf-16BE", "{0}\n")]
    public async Task A_key_file_reads_however_it_was_saved(string encoding, string layout)
    {
        var key = await _app.DeployAsync();
        UseFile("KeyFile", Encoding.GetEncoding(encoding).GetBytes(string.Format(layout, _app.Settings["Key"])));
        Assert.Contains(key, (await _app.SucceedAsync("status")).Output);
    }

    [Fact]
    public async Task A_password_file_opens_what_the_password_made()
    {
        (_app.Settings["Key"], _app.Settings["Password"]) = ("", "pässword here");
        await _app.SucceedAsync("init");
        _app.Settings["Password"] = "";
        UseFile("PasswordFile", "pässword here\n"u8.ToArray());
        await _app.SucceedAsync("rotate");
    }

    [Theory]
    [InlineData(" \n", 1, "is empty")]
    [InlineData("s3cret\n", 2, "has more than one line")]
    [InlineData("s3cret", 20_000, "is larger than 64 KiB")]
    [InlineData("s3cretä!", 1, "is not UTF-8")]
    public async Task A_file_that_is_not_one_secret_makes_no_keyring(string text, int times, string message)
    {
        UseFile("PasswordFile", Encoding.Latin1.GetBytes(string.Concat(Enumerable.Repeat(text, times))));
        var outcome = await _app.CommandAsync("init");
        Assert.Contains($"secret.txt' {message}", outcome.Error);
        Assert.DoesNotContain("s3cret", outcome.Error);
        Assert.False(File.Exists(_app.KeyringPath));
    }

    [Fact]
    public async Task A_secret_given_as_a_path_is_not_printed()
    {
        (_app.Settings["Key"], _app.Settings["PasswordFile"]) = ("", "s3cret");
        var outcome = await _app.CommandAsync("init");
        Assert.Contains("EncryptedFields:PasswordFile names no file", outcome.Error);
        Assert.DoesNotContain("s3cret", outcome.Error);
    }

    [Fact]
    public async Task Code_supplies_its_own_store_and_protector()
    {
        var store = KeyringStore.File(Path.Join(_app.Folder, "own.json"));
        var protector = KeyProtector.Key(new string('7', 64));
        _app.Configure = builder =>
        {
            builder.AddEncryptedFields<Clinic>(options =>
            {
                options.Store = store;
                options.Protector = protector;
            });
        };
        var key = await _app.DeployAsync("a");

        using var keyring = Keyring.Open(store, protector);
        Assert.Equal(key, keyring.PrimaryKeyId.ToString());
        Assert.False(File.Exists(_app.KeyringPath));
        Assert.Single((await _app.SucceedAsync("status --json")).Json["fields"].AsArray());
    }

    private void UseFile(string setting, byte[] content)
    {
        File.WriteAllBytes(Path.Join(_app.Folder, "secret.txt"), content);
        (_app.Settings["Key"], _app.Settings[setting]) = ("", "secret.txt");
    }
}
