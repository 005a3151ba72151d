namespace EncryptedFields;

/// <summary>Settings in a file of nested YAML or JSON.</summary>
internal sealed class FileSettingsStore(string path) : SettingsStore
{
    public override Task<IReadOnlyList<Setting>> ReadAsync(string root, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(root);
        cancellationToken.ThrowIfCancellationRequested();
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            var values = SettingsTree.Read(file, path.EndsWith(".json", StringComparison.OrdinalIgnoreCase), Fault);
            if (values.Keys.Any(key => key.Split('/').Any(SecretsDocument.IsSectionName)))
            {
                throw Fault("has an .encrypted section, which this store cannot decrypt. Load it with AddEncryptedFile.");
            }

            var prefix = SettingsTree.Prefix(root)[1..];
            return Task.FromResult<IReadOnlyList<Setting>>([
                .. values
                    .Where(pair => pair.Value is not null && pair.Key.StartsWith(prefix, StringComparison.Ordinal))
                    .Select(pair => new Setting("/" + pair.Key, pair.Value!, false)),
            ]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new SettingsException(
                $"The settings file '{path}' cannot be read. Check that it is there and that this user may read it.",
                error
            );
        }
    }

    private SettingsException Fault(string rest) => new($"The settings file '{path}' {rest}");
}
