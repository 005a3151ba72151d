using System.Security.Cryptography;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>One keyring file, which each server opens for itself.</summary>
public sealed class Fleet : IDisposable
{
    private static readonly KeyringOptions Options = new() { ReloadInterval = TimeSpan.FromMilliseconds(300) };

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly List<Keyring> _servers = [];

    public Fleet() => Keyring.Create(Path, KeyProtector.Key(Secret), Options).Dispose();

    public byte[] Secret { get; } = RandomNumberGenerator.GetBytes(32);

    public string Path => System.IO.Path.Join(_folder.FullName, "keyring.json");

    public static Keyring Open(string path, byte[] secret) => Keyring.Open(path, KeyProtector.Key(secret), Options);

    public Keyring AddServer()
    {
        _servers.Add(Open(Path, Secret));
        return _servers[^1];
    }

    public void Dispose()
    {
        _servers.ForEach(server => server.Dispose());
        _folder.Delete(recursive: true);
    }
}
