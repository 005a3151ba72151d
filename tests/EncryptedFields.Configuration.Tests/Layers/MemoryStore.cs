namespace EncryptedFields.Configuration.Tests.Layers;

/// <summary>Settings written as <c>path=value</c>, below /app unless absolute. A ! in front makes a secret.</summary>
internal sealed class MemoryStore(params string[] lines) : SettingsStore
{
    public string[] Lines { get; set; } = lines;

    public Func<Task> BeforeRead { get; set; } = () => Task.CompletedTask;

    public override async Task<IReadOnlyList<Setting>> ReadAsync(string root, CancellationToken cancellationToken = default)
    {
        await BeforeRead();
        return
        [
            .. from line in Lines
            let parts = line.TrimStart('!').Split('=', 2)
            let path = parts[0][0] == '/' ? parts[0] : "/app/" + parts[0]
            where path.StartsWith(root.TrimEnd('/') + "/", StringComparison.Ordinal)
            select new Setting(path, parts[1], line[0] == '!'),
        ];
    }

    public ConfigurationRoot Build(LayeredSettingsOptions options = null) =>
        (ConfigurationRoot)
            new ConfigurationBuilder().AddLayeredSettings(this, "/app", options ?? new() { EnvironmentOverrides = false }).Build();

    public async Task<string> Resolved() =>
        string.Join(
            ' ',
            (await ResolveAsync("app")).Select(setting => $"{(setting.IsSecret ? "!" : "")}{setting.Path[5..]}={setting.Value}")
        );
}
