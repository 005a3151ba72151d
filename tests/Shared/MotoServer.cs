using System.Diagnostics;
using System.Text.RegularExpressions;
using Amazon.Runtime;

namespace EncryptedFields.Testing;

/// <summary>
/// A fixture that runs <c>moto_server</c>, an imitation of AWS, on a free loopback port. It starts on first use. Where the
/// program is missing, a skippable test is skipped, or fails if <c>CI</c> is set.
/// </summary>
public sealed class MotoServer : IDisposable
{
    public const string Region = "us-east-1";

    private readonly Lazy<string> _url;
    private Process _process;

    public MotoServer() => _url = new(Start);

    public static AWSCredentials Credentials => new BasicAWSCredentials("testing", "testing");

    public string Url => _url.Value;

    /// <summary>The variables that point a client with default settings, or a child process, at this server alone.</summary>
    public Dictionary<string, string> Environment =>
        new()
        {
            ["AWS_ENDPOINT_URL"] = Url,
            ["AWS_REGION"] = Region,
            ["AWS_ACCESS_KEY_ID"] = "testing",
            ["AWS_SECRET_ACCESS_KEY"] = "testing",
            ["AWS_EC2_METADATA_DISABLED"] = "true",
        };

    public T Config<T>(string region = Region)
        where T : ClientConfig, new() =>
        new()
        {
            ServiceURL = Url,
            AuthenticationRegion = region,
            MaxErrorRetry = 0,
        };

    public void Dispose()
    {
        _process?.Kill(entireProcessTree: true);
        _process?.Dispose();
    }

    private string Start()
    {
        const string Missing = "moto_server is not on the PATH. Install it with: pip install 'moto[server]'";
        var program = (System.Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Join(folder, OperatingSystem.IsWindows() ? "moto_server.exe" : "moto_server"))
            .FirstOrDefault(File.Exists);
        Skip.If(program is null && string.IsNullOrEmpty(System.Environment.GetEnvironmentVariable("CI")), Missing);

        var url = new TaskCompletionSource<string>();
        var start = new ProcessStartInfo(program ?? throw new InvalidOperationException(Missing), ["-H", "127.0.0.1", "-p", "0"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        var last = "";
        _process = Process.Start(start);
        _process.ErrorDataReceived += (_, line) =>
        {
            last = line.Data ?? last;
            if (line.Data is null)
            {
                url.TrySetException(new InvalidOperationException($"moto_server stopped: {last}"));
            }
            else if (Regex.Match(line.Data, @"http://127\.0\.0\.1:\d+") is { Success: true } match)
            {
                url.TrySetResult(match.Value);
            }
        };
        _process.BeginErrorReadLine();
        _process.BeginOutputReadLine();
        return url.Task.WaitAsync(TimeSpan.FromMinutes(2)).GetAwaiter().GetResult();
    }
}
