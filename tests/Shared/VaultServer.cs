using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using VaultSharp;
using VaultSharp.V1.AuthMethods;
using VaultSharp.V1.AuthMethods.Token;

namespace EncryptedFields.Testing;

/// <summary>
/// A fixture that runs the real <c>vault</c> in memory, with TLS, on a free loopback port. It starts on first use, with a transit
/// engine. Where the program is missing, a skippable test is skipped.
/// </summary>
public sealed class VaultServer : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("vault-");
    private readonly Lazy<Task> _started;
    private Process _process;
    private HttpClient _admin;
    private string _certificateHash;
    private string _unsealKey;

    public VaultServer() => _started = new(Start);

    public string Url { get; private set; }

    public string RootToken { get; private set; }

    public string CertificatePath => Path.Join(_folder.FullName, "server.crt");

    /// <summary>Makes a key, and gives its name.</summary>
    public async Task<string> NewKey(string mount = "transit", object settings = null)
    {
        var name = $"key-{Guid.NewGuid():N}";
        await Post($"{mount}/keys/{name}", settings);
        return name;
    }

    /// <summary>Sets the policy that is named after a key to allow just these actions with it.</summary>
    public Task Allow(string key, params string[] actions) =>
        Post(
            $"sys/policies/acl/{key}",
            new
            {
                policy = "#\n"
                    + string.Concat(actions.Select(action => $$"""path "transit/{{action}}/{{key}}" { capabilities = ["update"] } """)),
            }
        );

    public async Task<string> NewToken(string policy, string ttl = "1h") =>
        (string)(await Post("auth/token/create", new { policies = new[] { policy }, ttl }))["auth"]["client_token"];

    public async Task WhileSealed(Func<Task> work)
    {
        await Post("sys/seal");
        try
        {
            await work();
        }
        finally
        {
            await Post("sys/unseal", new { key = _unsealKey });
        }
    }

    public VaultClient Client(string token = null) => Client(new TokenAuthMethodInfo(token ?? RootToken));

    public VaultClient Client(IAuthMethodInfo auth) => new(new VaultClientSettings(Url, auth) { MyHttpClientProviderFunc = _ => Http() });

    /// <summary>Calls the API as root.</summary>
    public async Task<JsonNode> Post(string path, object body = null, HttpMethod method = null)
    {
        await _started.Value;
        return await Send(path, body, method);
    }

    public void Dispose()
    {
        _process?.Kill();
        _process?.Dispose();
        _admin?.Dispose();
        _folder.Delete(recursive: true);
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private HttpClient Http() =>
        new(
            new HttpClientHandler
            {
                UseProxy = false,
                ServerCertificateCustomValidationCallback = (_, certificate, _, _) => certificate.Thumbprint == _certificateHash,
            }
        );

    private async Task<JsonNode> Send(string path, object body, HttpMethod method = null)
    {
        using var request = new HttpRequestMessage(method ?? HttpMethod.Post, $"{Url}/v1/{path}")
        {
            Content = new StringContent(JsonSerializer.Serialize(body ?? new { })),
            Headers = { { "X-Vault-Token", RootToken ?? "" } },
        };
        using var response = await _admin.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{path}: {text}");
        return text.Length > 0 ? JsonNode.Parse(text) : null;
    }

    private async Task Start()
    {
        var program = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Join(folder, OperatingSystem.IsWindows() ? "vault.exe" : "vault"))
            .FirstOrDefault(File.Exists);
        Skip.If(program is null, "vault is not on the PATH. CONTRIBUTING.md says how to install it.");

        WriteCertificate();

        // Another process can take the port before the server does.
        var log = new StringBuilder();
        for (var attempt = 1; !await Listens(program, log); attempt++)
        {
            Assert.True(attempt < 3, $"vault stopped: {log}");
        }

        _admin = Http();
        var made = await Send("sys/init", new { secret_shares = 1, secret_threshold = 1 });
        (RootToken, _unsealKey) = ((string)made["root_token"], (string)made["keys"][0]);
        await Send("sys/unseal", new { key = _unsealKey });
        await Send("sys/mounts/transit", new { type = "transit" });
    }

    private void WriteCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=vault", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        _certificateHash = certificate.Thumbprint;
        File.WriteAllText(CertificatePath, certificate.ExportCertificatePem());
        File.WriteAllText(Path.Join(_folder.FullName, "server.key"), key.ExportPkcs8PrivateKeyPem());
    }

    private Task<bool> Listens(string program, StringBuilder log)
    {
        var address = $"127.0.0.1:{FreePort()}";
        Url = $"https://{address}";
        File.WriteAllText(
            Path.Join(_folder.FullName, "server.hcl"),
            $$"""
            disable_mlock = true
            disable_clustering = true
            api_addr = "{{Url}}"
            storage "inmem" {}
            listener "tcp" {
              address = "{{address}}"
              tls_cert_file = "server.crt"
              tls_key_file = "server.key"
            }
            """
        );
        var start = new ProcessStartInfo(program, ["server", "-config=server.hcl"])
        {
            WorkingDirectory = _folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // The drivers that are built into the program must look for no cloud and no desktop.
        start.Environment.Clear();
        start.Environment["HOME"] = _folder.FullName;
        start.Environment["AWS_EC2_METADATA_DISABLED"] = "true";
        start.Environment["SNOWFLAKE_DISABLE_PLATFORM_DETECTION"] = "true";
        start.Environment["DBUS_SESSION_BUS_ADDRESS"] = "disabled:";

        var listens = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        _process?.Dispose();
        _process = Process.Start(start);
        _process.ErrorDataReceived += (_, line) => log.AppendLine(line.Data);
        _process.OutputDataReceived += (_, line) =>
        {
            if (line.Data is null || line.Data.Contains("server started!", StringComparison.Ordinal))
            {
                listens.TrySetResult(line.Data is not null);
            }
        };
        _process.BeginErrorReadLine();
        _process.BeginOutputReadLine();
        return listens.Task.WaitAsync(TimeSpan.FromMinutes(2));
    }
}
