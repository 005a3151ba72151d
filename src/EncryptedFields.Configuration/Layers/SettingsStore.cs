namespace EncryptedFields;

/// <summary>Keeps settings as text under paths such as <c>/production/app/mysql/host</c>.</summary>
public abstract class SettingsStore
{
    /// <summary>A read-only store in a file of nested YAML, or JSON if its name ends in <c>.json</c>. Each read opens it again.</summary>
    public static SettingsStore File(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        return new FileSettingsStore(Path.GetFullPath(path));
    }

    /// <summary>Everything below a root, at any depth, as it is stored.</summary>
    public abstract Task<IReadOnlyList<Setting>> ReadAsync(string root, CancellationToken cancellationToken = default);

    /// <summary>
    /// Everything below a root, in order, with <c>${...}</c> and <c>__import__</c> resolved and no environment overrides.
    /// </summary>
    /// <exception cref="SettingsException">An expression or an import is wrong, or the result is past a limit.</exception>
    public Task<IReadOnlyList<Setting>> ResolveAsync(string root, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(root);
        return new SettingsResolver(this, cancellationToken).ResolveAsync(SettingsTree.Prefix(root));
    }

    /// <summary>Adds or replaces a setting. A read-only store refuses.</summary>
    public virtual Task WriteAsync(Setting setting, CancellationToken cancellationToken = default) => Task.FromException(ReadOnly());

    /// <summary>Removes settings by absolute path. A read-only store refuses.</summary>
    public virtual Task DeleteAsync(IEnumerable<string> paths, CancellationToken cancellationToken = default) =>
        Task.FromException(ReadOnly());

    private static SettingsException ReadOnly() =>
        new("This settings store is read-only. Change the settings where they are kept, such as in the file.");
}
