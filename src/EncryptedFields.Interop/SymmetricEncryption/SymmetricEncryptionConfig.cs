using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>Reads <c>symmetric-encryption.yml</c>.</summary>
public static class SymmetricEncryptionConfig
{
    /// <summary>
    /// The ciphers of one environment, primary first. ERB that looks up a variable is resolved, and any other is refused.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="environment">Such as <c>production</c>.</param>
    /// <param name="appFolder">Where the paths of key files start: the Ruby app's folder. By default, the current one.</param>
    /// <param name="variables">Gives a variable, or null. By default, from the process's environment.</param>
    /// <exception cref="LegacyFormatException">The file, or a key that it names, cannot be read.</exception>
    public static IReadOnlyList<SymmetricEncryptionCipher> Load(
        string path,
        string environment,
        string? appFolder = null,
        Func<string, string?>? variables = null
    )
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(environment);
        variables ??= Environment.GetEnvironmentVariable;
        var bytes = LegacyFile.Read(path, ConfigReader.MaxSize, $"'{path}'");
        try
        {
            var (text, unset) = Erb.Resolve(
                TextFile.Decode(bytes) ?? throw new LegacyFormatException("It is not UTF-8 or UTF-16 text. Save it as UTF-8."),
                variables
            );
            return new ConfigReader(appFolder ?? "", variables, unset).Read(text, environment);
        }
        catch (LegacyFormatException error)
        {
            throw new LegacyFormatException($"'{path}': {error.Message}");
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }
}
