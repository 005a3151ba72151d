using System.Buffers.Text;
using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Security.KeyVault.Keys;

namespace EncryptedFields.Tests;

/// <summary>Answers the real SDK's wrap and unwrap requests in process. Nothing reaches a socket.</summary>
public sealed class Vault : HttpMessageHandler
{
    public const string Url = "https://127.0.0.1";

    public static readonly RSA[] Versions = [FrozenKey(), RSA.Create(2048)];

    public int Newest { get; set; } = 1;

    public List<string> Calls { get; } = [];

    /// <summary>The SDK reads a key before it uses it, and goes on if that is denied.</summary>
    public List<string> Reads { get; } = [];

    public bool AllowsReads { get; set; } = true;

    public Queue<int> Failures { get; } = [];

    public static TokenCredential Credential { get; } = DelegatedTokenCredential.Create((_, _) => new("testing", DateTimeOffset.MaxValue));

    public static string Id(int version, string name = "app") => $"{Url}/keys/{name}/{version:D32}";

    public KeyClientOptions Options(int retries = 0) =>
        new()
        {
            Transport = new HttpClientTransport(this),
            DisableChallengeResourceVerification = true,
            Retry = { MaxRetries = retries, Delay = TimeSpan.Zero },
        };

    public AzureKeyVaultProtector Protector(string name = "app", int retries = 0) =>
        new($"{Url}/keys/{name}", Credential, Options(retries));

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        Task.FromResult(Send(request, cancellationToken));

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (request.Headers.Authorization is null)
        {
            return new(HttpStatusCode.Unauthorized)
            {
                Headers = { { "WWW-Authenticate", $"Bearer authorization=\"{Url}/tenant\", resource=\"{Url}\"" } },
            };
        }

        var path = request.RequestUri.AbsolutePath.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (request.Method == HttpMethod.Get)
        {
            Reads.Add(request.RequestUri.GetLeftPart(UriPartial.Path));
            var read = path.Length == 3 ? int.Parse(path[2], null) : Newest;
            var modulus = Base64Url.EncodeToString(Versions[read - 1].ExportParameters(includePrivateParameters: false).Modulus);
            string[] operations = ["wrapKey", "unwrapKey"];
            return Reply(
                AllowsReads ? 200 : 403,
                new
                {
                    key = new
                    {
                        kid = Id(read, path[1]),
                        kty = "RSA",
                        key_ops = operations,
                        n = modulus,
                        e = "AQAB",
                    },
                }
            );
        }

        Calls.Add(request.RequestUri.GetLeftPart(UriPartial.Path));
        if (Failures.TryDequeue(out var status))
        {
            return status == 0 ? throw new HttpRequestException("No route.") : Reply(status, new { error = new { code = "Failed" } });
        }

        var version = path.Length == 4 ? int.Parse(path[2], null) : Newest;
        var body = JsonNode.Parse(request.Content.ReadAsStream(cancellationToken));
        Assert.Equal("RSA-OAEP-256", (string)body["alg"]);
        var (key, value) = (Versions[version - 1], Base64Url.DecodeFromChars((string)body["value"]));
        value = path[^1].Equals("wrapKey", StringComparison.OrdinalIgnoreCase)
            ? key.Encrypt(value, RSAEncryptionPadding.OaepSHA256)
            : key.Decrypt(value, RSAEncryptionPadding.OaepSHA256);
        return Reply(200, new { kid = Id(version, path[1]), value = Base64Url.EncodeToString(value) });
    }

    private static HttpResponseMessage Reply(int status, object body) => new((HttpStatusCode)status) { Content = JsonContent.Create(body) };

    private static RSA FrozenKey()
    {
        var key = RSA.Create();
        key.ImportFromPem(File.ReadAllText("Frozen/key.pem"));
        return key;
    }
}
