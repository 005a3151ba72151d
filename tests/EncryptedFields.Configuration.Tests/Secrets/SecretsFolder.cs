using System.Text.RegularExpressions;

namespace EncryptedFields.Configuration.Tests;

public abstract class SecretsFolder : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("secrets-").FullName;

    protected Keyring Ring { get; } = Keyring.CreateInMemory();

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Masked(string text) => Regex.Replace(text, "\"(ef1:[^\"]+|[0-9a-f]{32})\"", "X");

    protected static string[] Pairs(IConfiguration configuration) =>
        [.. configuration.AsEnumerable().Select(pair => $"{pair.Key}={pair.Value ?? "(null)"}").Order(StringComparer.Ordinal)];

    protected string Write(string name, string text)
    {
        File.WriteAllText(Path.Join(Folder, name), text);
        return Path.Join(Folder, name);
    }

    protected string Change(string path, Action<SecretsFile> change)
    {
        using var file = SecretsFile.Open(path, Ring);
        change(file);
        file.Save();
        return File.ReadAllText(path);
    }

    protected string Encrypted(string name, string text)
    {
        Change(Write(name, text), file => file.Encrypt());
        return Path.Join(Folder, name);
    }

    protected IConfigurationRoot Load(string path) => new ConfigurationBuilder().AddEncryptedFile(path, Ring).Build();
}
