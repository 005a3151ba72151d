using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Xml;
using System.Xml.Linq;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.DataProtection.KeyManagement.Internal;
using Microsoft.AspNetCore.DataProtection.Repositories;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.Tool;

/// <summary>The options that name an old app's Data Protection key ring, and a protector that only reads it.</summary>
internal sealed class DataProtectionRing(Shell shell)
{
    private const int MaxFileSize = 1 << 20;
    private const int MaxDepth = 64;

    private readonly Option<string> _folder = Options.Text("--key-ring", "folder", "Holds the old app's key-*.xml files.", required: true);
    private readonly Option<string> _application = Options.Text(
        "--application-name",
        "name",
        "What SetApplicationName was given; without that call, a web app's content root path."
    );

    private readonly Option<string[]> _purposes = new("--purpose")
    {
        HelpName = "text",
        Description = "What CreateProtector was given. Repeat it for each, in order.",
        Required = true,
    };

    private readonly Option<string[]> _certificates = Options.Files(
        "--certificate",
        "A .pfx file that was given to ProtectKeysWithCertificate. Repeat it for each."
    );
    private readonly PasswordSource _password = PasswordSource.OfPrivateKey(shell);

    public void AddTo(Command command) =>
        Array.ForEach<Option>([_folder, _application, _purposes, _certificates, _password.Option], command.Add);

    public T Use<T>(ParseResult parsed, Func<IDataProtector, T> use)
    {
        var keys = new ReadOnlyKeys(ReadKeys(parsed.GetRequiredValue(_folder)));
        X509Certificate2[] certificates = [.. (parsed.GetValue(_certificates) ?? []).Select(path => ReadCertificate(parsed, path))];
        try
        {
            var services = new ServiceCollection();
            services
                .AddDataProtection(options => options.ApplicationDiscriminator = parsed.GetValue(_application))
                .DisableAutomaticKeyGeneration()
                .UnprotectKeysWithAnyCertificate(certificates);
            services.Configure<KeyManagementOptions>(options => options.XmlRepository = keys);
            services.AddSingleton<IDefaultKeyResolver, AnyReadableKey>();
            using var provider = services.BuildServiceProvider();
            return use(provider.GetDataProtector(parsed.GetRequiredValue(_purposes)));
        }
        catch (LegacyFormatException error) when (certificates.Length == 0 && keys.AreEncrypted)
        {
            throw new ToolException(
                $"{error.Message} The key ring has encrypted keys: "
                    + $"give {_certificates.Name}, or for DPAPI run this as the old app's Windows user.",
                error
            );
        }
        finally
        {
            Array.ForEach(certificates, certificate => certificate.Dispose());
        }
    }

    private XElement[] ReadKeys(string folder)
    {
        var files = Directory.Exists(shell.FullPath(folder))
            ? Directory.GetFiles(shell.FullPath(folder), "*.xml")
            : throw new ToolException(
                $"{_folder.Name} '{folder}' is not a folder. Name the one that the old app gave to PersistKeysToFileSystem."
            );
        XElement[] elements = [.. files.Select(file => ReadXml(Path.Join(folder, Path.GetFileName(file))))];
        return elements.Any(element => element.Name == "key")
            ? elements
            : throw new ToolException($"{_folder.Name} '{folder}' holds no key. Copy the old app's key-*.xml files there.");
    }

    private XElement ReadXml(string path)
    {
        // As text, so that a file saved in another encoding than it declares still reads.
        var text = shell.ReadText(path, "The key file", MaxFileSize);
        try
        {
            using var reader = XmlReader.Create(new StringReader(text));
            while (reader.Read())
            {
                if (reader.Depth > MaxDepth)
                {
                    throw new ToolException(
                        $"The key file '{path}' is nested past the limit of {MaxDepth} levels. Move it out of the folder."
                    );
                }
            }

            return XElement.Parse(text);
        }
        catch (XmlException error)
        {
            throw new ToolException(
                $"The key file '{path}' is not valid XML near line {error.LineNumber}. Copy it again, or move it out of the folder."
            );
        }
    }

    private X509Certificate2 ReadCertificate(ParseResult parsed, string path)
    {
        var bytes = shell.ReadFile(path, _certificates.Name, MaxFileSize);
        var given = _password.Find(parsed);
        var certificate = Load(given);
        if (certificate is null && given is null && shell.Prompt is not null)
        {
            certificate = Load(_password.Get(parsed, $"Password of {path}:"));
        }

        return certificate
            ?? throw new ToolException(
                $"{_certificates.Name} '{path}' does not open. Give a .pfx file, and its password with {_password.Option.Name}."
            );

        X509Certificate2? Load(string? password)
        {
            try
            {
                // macOS cannot keep a private key in memory alone.
                return X509CertificateLoader.LoadPkcs12(
                    bytes,
                    password,
                    OperatingSystem.IsMacOS() ? X509KeyStorageFlags.DefaultKeySet : X509KeyStorageFlags.EphemeralKeySet
                );
            }
            catch (CryptographicException)
            {
                return null;
            }
        }
    }

    // Left to itself, a ring that may not make a key decrypts nothing once its newest key has expired or been revoked.
    private sealed class AnyReadableKey : IDefaultKeyResolver
    {
        public DefaultKeyResolution ResolveDefaultKeyPolicy(DateTimeOffset now, IEnumerable<IKey> allKeys) =>
            new() { FallbackKey = allKeys.FirstOrDefault(IsReadable) };

        private static bool IsReadable(IKey key)
        {
            try
            {
                return !key.IsRevoked && key.CreateEncryptor() is not null;
            }
            catch (Exception)
            {
                // Each way of encrypting keys has its own errors, and one unreadable key must not hide the others.
                return false;
            }
        }
    }

    private sealed class ReadOnlyKeys(XElement[] elements) : IXmlRepository
    {
        public bool AreEncrypted => elements.Descendants().Any(element => element.Name.LocalName == "encryptedSecret");

        public IReadOnlyCollection<XElement> GetAllElements() => elements;

        public void StoreElement(XElement element, string friendlyName) =>
            throw new NotSupportedException("The old app's key ring is only read.");
    }
}
