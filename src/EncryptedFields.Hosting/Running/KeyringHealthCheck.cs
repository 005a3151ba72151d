using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace EncryptedFields.Hosting;

/// <summary>Unhealthy while the keyring is, and degraded while background re-encryption has work that it could not do.</summary>
internal sealed class KeyringHealthCheck(KeyringSource source, BackgroundRunner runner) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var keyring = await source.OpenAsync(cancellationToken);
        var health = keyring.Health;
        var data = new Dictionary<string, object> { ["primaryKey"] = keyring.PrimaryKeyId.ToString(), ["canWrite"] = health.CanWrite };
        if (!health.IsHealthy)
        {
            return new HealthCheckResult(context.Registration.FailureStatus, health.Problem, data: data);
        }

        return runner.Problem is { } problem ? HealthCheckResult.Degraded(problem, data: data) : HealthCheckResult.Healthy(data: data);
    }
}
