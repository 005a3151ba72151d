using System.Reflection;
using Microsoft.Extensions.Configuration;

namespace EncryptedFields;

/// <summary>Finds the providers behind a configuration, through sections and chained configurations.</summary>
internal static class ConfigurationOrigins
{
    // A section has no public way to its root.
    private static readonly FieldInfo? SectionRoot = typeof(ConfigurationSection).GetField(
        "_root",
        BindingFlags.Instance | BindingFlags.NonPublic
    );

    /// <summary>
    /// Each provider, with what it puts before a key of the outermost root. Null stands for providers that cannot be found.
    /// </summary>
    public static IEnumerable<(IConfigurationProvider? Provider, string Prefix)> Of(IConfiguration configuration, string prefix = "")
    {
        var behind = configuration is ConfigurationSection ? SectionRoot?.GetValue(configuration) : configuration;
        if (behind is not IConfigurationRoot root)
        {
            return [(null, prefix)];
        }

        return root.Providers.SelectMany(provider => Of(provider, prefix));
    }

    private static IEnumerable<(IConfigurationProvider? Provider, string Prefix)> Of(IConfigurationProvider provider, string prefix)
    {
        if (provider is not ChainedConfigurationProvider chained)
        {
            return [(provider, prefix)];
        }

        var innerPrefix = chained.Configuration is IConfigurationSection section ? $"{section.Path}:{prefix}" : prefix;
        return Of(chained.Configuration, innerPrefix);
    }
}
