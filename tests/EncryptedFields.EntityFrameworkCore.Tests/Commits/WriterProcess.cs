using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>Starts a soak's writer, signals it, and collects what it acknowledged.</summary>
public sealed class WriterProcess : IDisposable
{
    private readonly Process _process;
    private readonly Task _reading;
    private readonly Task<string> _errors;
    private readonly TaskCompletionSource _hasWritten = new();

    public WriterProcess(TestDatabase database, string keyringPath, byte[] secret, int number, TestDatabase keyStore = null)
    {
        var writer = keyStore is null ? nameof(SoakWriter) : nameof(Owners.OwnerSoakWriter);
        var dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        _process = Process.Start(
            new ProcessStartInfo(dotnet, [typeof(SoakWriter).Assembly.Location, writer, $"{database.Provider}", keyringPath])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        _process.StandardInput.WriteLine($"{database.ConnectionString}\n{Convert.ToHexString(secret)}\n{number}");
        _process.StandardInput.Write(keyStore is null ? "" : $"{keyStore.ConnectionString}\n");
        _reading = Task.Factory.StartNew(Read, TaskCreationOptions.LongRunning);
        _errors = Task.Factory.StartNew(_process.StandardError.ReadToEnd, TaskCreationOptions.LongRunning);
    }

    /// <summary>The last version of each row whose write was acknowledged.</summary>
    public ConcurrentDictionary<int, int> Acknowledged { get; } = [];

    public int FailedWrites { get; private set; }

    public Task Started => Task.WhenAny(_hasWritten.Task, _reading);

    public async Task Pause(TimeSpan time)
    {
        await Signal("STOP");
        await Task.Delay(time);
        await Signal("CONT");
    }

    public Task Kill() => End(_process.Kill, exitCode: 128 + 9);

    public Task Finish() => End(_process.StandardInput.Close, exitCode: 0);

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }

    private async Task End(Action end, int exitCode)
    {
        end();
        await _reading.WaitAsync(TimeSpan.FromMinutes(2));
        await _process.WaitForExitAsync();
        Assert.True(await _errors == "", await _errors);
        Assert.Equal(exitCode, _process.ExitCode);
    }

    private async Task Signal(string name)
    {
        using var shell = Process.Start("sh", ["-c", $"kill -{name} {_process.Id}"]);
        await shell.WaitForExitAsync();
    }

    private void Read()
    {
        while (_process.StandardOutput.ReadLine() is { } line)
        {
            if (line.Split(' ') is [var id, var version])
            {
                Acknowledged[int.Parse(id, CultureInfo.InvariantCulture)] = int.Parse(version, CultureInfo.InvariantCulture);
                _hasWritten.TrySetResult();
            }
            else
            {
                FailedWrites++;
            }
        }
    }
}
