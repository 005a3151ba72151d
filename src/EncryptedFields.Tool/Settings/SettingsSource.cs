namespace EncryptedFields.Tool;

/// <summary>What <c>import</c> and <c>diff</c> compare a root with: a file, standard input or another root.</summary>
internal sealed class SettingsSource(Shell shell)
{
    private readonly Option<string> _file = Options.File("--file", "Nested YAML or JSON. Default: standard input.");
    private readonly Option<string> _from = Options.Text("--from", "root", "Another root in the store, in place of a file.");

    /// <summary>What is stored below a root, by relative key.</summary>
    public static Dictionary<string, Setting> ByKey(string root, IEnumerable<Setting> settings) =>
        settings.ToDictionary(setting => setting.Path[(root.Length + 1)..]);

    public Command AddTo(Command command)
    {
        command.Add(_file);
        command.Add(_from);
        return command;
    }

    public async Task<Dictionary<string, Incoming>> ReadAsync(
        ParseResult parsed,
        SettingsStore store,
        string root,
        CancellationToken cancellationToken
    )
    {
        var source =
            parsed.OneOf(_file, _from) == _from
                ? await CopyAsync(store, StoreAccess.Absolute(parsed.GetRequiredValue(_from)), root, cancellationToken)
                : Read(parsed.GetValue(_file));

        // With --prune, a failed command earlier in a pipe would otherwise empty the root.
        return source.Count > 0
            ? source
            : throw new ToolException("The source holds no settings, so nothing was done. Check the file, pipe or root.");
    }

    private static async Task<Dictionary<string, Incoming>> CopyAsync(
        SettingsStore store,
        string from,
        string root,
        CancellationToken cancellationToken
    ) =>
        $"{from}/".StartsWith($"{root}/", StringComparison.Ordinal) || root.StartsWith($"{from}/", StringComparison.Ordinal)
            ? throw new UsageException("One root is inside the other. Choose two that are apart.")
            : ByKey(from, await store.ReadAsync(from, cancellationToken))
                .ToDictionary(pair => pair.Key, pair => new Incoming(pair.Value.Value, pair.Value.IsSecret));

    private Dictionary<string, Incoming> Read(string? file)
    {
        var bytes = file is null ? shell.ReadInput(YamlTree.MaxLength) : shell.ReadFile(file, _file.Name, YamlTree.MaxLength);
        var subject = file is null ? "Standard input" : $"'{file}'";
        var isJson = SettingsText.FormatOf(file) is { } format
            ? format == SettingsFormat.Json
            : TextFile.Decode(bytes)?.TrimStart() is ['{', ..];
        var values = SettingsTree.Read(new MemoryStream(bytes), isJson, fault => new ToolException($"{subject} {fault}"));
        if (values.Keys.Any(key => key.Split('/')[0] == ".encrypted"))
        {
            throw new ToolException($"{subject} is a secrets file. Decrypt it, and move what is under .encrypted to the top level.");
        }

        foreach (var (key, _) in values.Where(pair => pair.Value?.Contains("<%=", StringComparison.Ordinal) == true))
        {
            shell.Terminal.Say($"'{key}' looks like ERB, which is not run: its text is taken as it is.");
        }

        return values.ToDictionary(pair => pair.Key, pair => new Incoming(pair.Value));
    }
}
