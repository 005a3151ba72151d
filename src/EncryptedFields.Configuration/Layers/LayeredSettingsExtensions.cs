using EncryptedFields;

namespace Microsoft.Extensions.Configuration;

/// <summary>Adds, refreshes and dumps layered settings.</summary>
public static class LayeredSettingsExtensions
{
    /// <summary>Adds everything below a root of a store, so that <c>/production/app/mysql/host</c> is <c>mysql:host</c>.</summary>
    /// <param name="builder">The builder.</param>
    /// <param name="store">Where the settings are kept. It stays the caller's to dispose.</param>
    /// <param name="root">A path such as <c>/production/app</c>.</param>
    /// <param name="options">Interpolation, overrides and refreshing.</param>
    public static IConfigurationBuilder AddLayeredSettings(
        this IConfigurationBuilder builder,
        SettingsStore store,
        string root,
        LayeredSettingsOptions? options = null
    )
    {
        ArgumentNullException.ThrowIfNull(builder);
        ArgumentNullException.ThrowIfNull(store);
        ArgumentException.ThrowIfNullOrWhiteSpace(root);
        options ??= new();
        if (!IsPeriod(options.Timeout) || (options.RefreshInterval is { } interval && !IsPeriod(interval)))
        {
            throw new ArgumentOutOfRangeException(nameof(options), "Timeout and RefreshInterval must be from 1 millisecond to 49 days.");
        }

        return builder.Add(new Source(store, SettingsTree.Root(root), options));

        static bool IsPeriod(TimeSpan time) => time.TotalMilliseconds >= 1 && time.TotalDays <= 49;
    }

    /// <summary>
    /// Reads all layered settings and their overrides again. A root that fails keeps its last good values, and its error is thrown.
    /// </summary>
    public static Task RefreshSettingsAsync(this IConfiguration configuration, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        var providers = ConfigurationOrigins
            .Of(configuration)
            .Select(origin => origin.Provider)
            .OfType<LayeredSettingsProvider>()
            .Distinct()
            .ToList();
        return providers.Count > 0
            ? Task.WhenAll(providers.Select(provider => provider.RefreshAsync(cancellationToken)))
            : throw new SettingsException("This configuration has no layered settings to refresh. Call AddLayeredSettings on its builder.");
    }

    /// <summary>
    /// Every value by its full key, in order, with <c>[FILTERED]</c> for those that have a secret's name or that an
    /// <see cref="ISecretSource"/> calls secret, even where another source overrides them.
    /// </summary>
    /// <param name="configuration">A root or a section. If its providers cannot be found, every value is filtered.</param>
    /// <param name="alsoFilter">Picks further keys to filter.</param>
    public static IReadOnlyDictionary<string, string> DumpSettings(this IConfiguration configuration, Func<string, bool>? alsoFilter = null)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        var origins = ConfigurationOrigins.Of(configuration).ToList();
        var dump = new SortedDictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (key, value) in configuration.AsEnumerable())
        {
            if (value is not null)
            {
                dump[key] = IsSecret(key) ? SettingsTree.Filtered : value;
            }
        }

        return dump;

        bool IsSecret(string key) =>
            SettingsTree.IsSecretName(key)
            || alsoFilter?.Invoke(key) == true
            || origins.Any(origin =>
                origin.Provider is null || (origin.Provider is ISecretSource source && source.IsSecret(origin.Prefix + key))
            );
    }

    private sealed class Source(SettingsStore store, string root, LayeredSettingsOptions options) : IConfigurationSource
    {
        public IConfigurationProvider Build(IConfigurationBuilder builder) => new LayeredSettingsProvider(store, root, options);
    }
}
