using System.Text;

namespace EncryptedFields.Configuration.Tests.Layers;

public sealed class FileStoreTests : IDisposable
{
    private const string Yaml = """
        production:
          app:
            mysql:
              host: db.internal
              port: 3306
              replicas: [one, two]
              gone: null
            logger:
              __value__: info
              level: 1.10
          apple:
            other: 1
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(true);

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-16", "  \r\n")]
    [InlineData("utf-16BE", "\r\n")]
    public void BindsAFile(string encoding, string lineEnd)
    {
        var path = Write("settings.yml", Yaml.ReplaceLineEndings(lineEnd), encoding);
        using var configuration = new ConfigurationManager();
        var settings = new LayeredSettingsOptions
        {
            Interpolate = true,
            EnvironmentPrefix = "APP_",
            RefreshInterval = TimeSpan.FromMinutes(5),
        };
        configuration.AddLayeredSettings(SettingsStore.File(path), "/production/app", settings);

        var mysql = configuration.GetSection("mysql").Get<MySqlOptions>();

        Assert.Equal(("db.internal", 3306), (mysql.Host, mysql.Port));
        Assert.Equal(["one", "two"], mysql.Replicas);
        Assert.Equal(["one", "two"], configuration.GetSection("mysql:replicas").Get<List<string>>());
        Assert.Equal("""["one","two"]""", configuration["mysql:replicas"]);
        Assert.Equal(("info", "1.10"), (configuration["logger"], configuration["logger:level"]));
        Assert.Equal(["logger", "mysql"], configuration.GetChildren().Select(child => child.Key));
    }

    [Fact]
    public async Task ReadsJsonAndRefusesWrites()
    {
        var store = SettingsStore.File(Write("a.JSON", "{\t\"a\": {\"b\": \"007\", \"c\": true,} // note\n}"));
        Assert.Equal(
            [("/a/b", "007", false), ("/a/c", "true", false)],
            (await store.ReadAsync("a/")).Select(setting => (setting.Path, setting.Value, setting.IsSecret))
        );
        await Assert.ThrowsAsync<SettingsException>(() => store.WriteAsync(new("/a/b", "1", false)));
        await Assert.ThrowsAsync<SettingsException>(() => store.DeleteAsync(["/a/b"]));
    }

    [Theory]
    [InlineData("a.yml", "a: \"hunter2")]
    [InlineData("a.yml", "hunter2")]
    [InlineData("a.yml", "__value__: hunter2")]
    [InlineData("a.yml", "a/b: hunter2\na: {b: 1}")]
    [InlineData("a.yml", ".encrypted: {a: hunter2}"), InlineData("a.yml", ".Encrypted: {a: hunter2}")]
    [InlineData("a.json", "{\"a\": hunter2}")]
    [InlineData("a.json", "{\"a\": \"hunter2\\ud800\"}")]
    [InlineData("a.json", "{\"a\": 1, \"a\": \"hunter2\"}")]
    [InlineData("a.yml", null)]
    public async Task AnErrorNamesTheFileAndNoValue(string name, string? text)
    {
        var path = text is null ? Path.Combine(_folder.FullName, name) : Write(name, text);
        var error = await Assert.ThrowsAsync<SettingsException>(() => SettingsStore.File(path).ReadAsync("/"));
        Assert.Contains(path, error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    private string Write(string name, string text, string encoding = "utf-8")
    {
        var path = Path.Combine(_folder.FullName, name);
        File.WriteAllText(path, text, Encoding.GetEncoding(encoding));
        return path;
    }

    private sealed record MySqlOptions(string Host, int Port)
    {
        public string[] Replicas { get; init; } = [];
    }
}
