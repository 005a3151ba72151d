using System.Security.Cryptography;
using Amazon.Runtime;
using Amazon.SimpleSystemsManagement;
using Amazon.SimpleSystemsManagement.Model;
using EncryptedFields.Aws;

namespace EncryptedFields;

/// <summary>
/// Settings in AWS Systems Manager Parameter Store. A secret is a <c>SecureString</c>, and any other setting a <c>String</c>.
/// </summary>
public sealed class AwsParameterStore : SettingsStore
{
    private const int MaxBatch = 10;
    private const int MaxAttempts = 8;

    private readonly IAmazonSimpleSystemsManagement _client;
    private readonly string? _kmsKey;

    /// <summary>Makes a store. Nothing is sent until it is used.</summary>
    /// <param name="client">Gives the region, endpoint and credentials. It stays the caller's to dispose.</param>
    /// <param name="kmsKey">
    /// The ARN, id or alias of the key that secrets are written under. Without one, a secret keeps the key that it has, and a new one
    /// gets the account's <c>aws/ssm</c> key. Reading needs none.
    /// </param>
    public AwsParameterStore(IAmazonSimpleSystemsManagement client, string? kmsKey = null)
    {
        ArgumentNullException.ThrowIfNull(client);
        _client = client;
        _kmsKey = kmsKey?.Trim();
        if (_kmsKey is "")
        {
            throw new SettingsException("The name of the KMS key is empty. Give its ARN, id or alias, or leave it out.");
        }
    }

    /// <summary>
    /// Whether a value may take up to 8 KB rather than 4 KB. AWS charges for such a parameter, and it cannot go back to the standard
    /// tier.
    /// </summary>
    public bool AllowAdvancedTier { get; init; }

    internal DeletedNames Deleted { get; init; } = new(TimeProvider.System);

    /// <inheritdoc/>
    public override async Task<IReadOnlyList<Setting>> ReadAsync(string root, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(root);
        var path = root == "/" ? root : ParameterLimits.CheckName(root.TrimEnd('/'));
        var found = new SortedDictionary<string, Setting>(StringComparer.Ordinal);
        string? next = null;
        do
        {
            // A page may be short, or empty, with more to come.
            var request = new GetParametersByPathRequest
            {
                Path = path,
                Recursive = true,
                WithDecryption = true,
                MaxResults = MaxBatch,
                NextToken = next,
            };
            var page = await CallAsync(
                    ParameterAction.GetParametersByPath,
                    path,
                    () => _client.GetParametersByPathAsync(request, cancellationToken),
                    cancellationToken
                )
                .ConfigureAwait(false);
            foreach (var setting in (page.Parameters ?? []).Select(ToSetting))
            {
                found[setting.Path] = setting;
            }

            next = page.NextToken;
        } while (!string.IsNullOrEmpty(next));
        return [.. found.Values];
    }

    /// <summary>The one setting at a path, or null.</summary>
    public async Task<Setting?> GetAsync(string path, CancellationToken cancellationToken = default)
    {
        var request = new GetParameterRequest { Name = ParameterLimits.CheckName(path), WithDecryption = true };
        try
        {
            var response = await CallAsync(
                    ParameterAction.GetParameter,
                    path,
                    () => _client.GetParameterAsync(request, cancellationToken),
                    cancellationToken
                )
                .ConfigureAwait(false);
            return ToSetting(response.Parameter);
        }
        catch (ParameterNotFoundException)
        {
            return null;
        }
    }

    /// <summary>
    /// Throws if the name or value is past Parameter Store's limits. It sends nothing, so many settings can be checked before the first
    /// is written.
    /// </summary>
    /// <exception cref="SettingsException">The setting cannot be stored.</exception>
    public void Check(Setting setting)
    {
        ArgumentNullException.ThrowIfNull(setting);
        ParameterLimits.Check(setting, AllowAdvancedTier);
    }

    /// <summary>Writes a setting only if its path is free, and says whether it did. Of two who race, one wins.</summary>
    public async Task<bool> TryAddAsync(Setting setting, CancellationToken cancellationToken = default)
    {
        Check(setting);
        try
        {
            await PutAsync(setting, _kmsKey, overwrite: false, cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (ParameterAlreadyExistsException)
        {
            return false;
        }
    }

    /// <inheritdoc/>
    public override async Task WriteAsync(Setting setting, CancellationToken cancellationToken = default)
    {
        Check(setting);
        var key = _kmsKey;
        if (setting.IsSecret && key is null)
        {
            if (await TryAddAsync(setting, cancellationToken).ConfigureAwait(false))
            {
                return;
            }

            // A write that names no key gets the account's default, which more people can use.
            key = await KeyOfAsync(setting.Path, cancellationToken).ConfigureAwait(false);
        }

        await PutAsync(setting, key, overwrite: true, cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    /// <remarks>A write to a deleted path through this store waits until 30 seconds have passed, as AWS asks.</remarks>
    public override async Task DeleteAsync(IEnumerable<string> paths, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(paths);
        foreach (var batch in paths.Select(ParameterLimits.CheckName).Distinct().ToList().Chunk(MaxBatch))
        {
            var request = new DeleteParametersRequest { Names = [.. batch] };
            var response = await CallAsync(
                    ParameterAction.DeleteParameters,
                    batch[0],
                    () => _client.DeleteParametersAsync(request, cancellationToken),
                    cancellationToken
                )
                .ConfigureAwait(false);
            Deleted.Add(response.DeletedParameters ?? []);
        }
    }

    private static Setting ToSetting(Parameter parameter) =>
        new(
            parameter.Name.StartsWith('/') ? parameter.Name : "/" + parameter.Name,
            parameter.Value,
            parameter.Type == ParameterType.SecureString
        );

    // The SDK's own few retries run out when a fleet starts at once, or in a long import.
    private static async Task<T> CallAsync<T>(ParameterAction action, string path, Func<Task<T>> call, CancellationToken cancellationToken)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await call().ConfigureAwait(false);
            }
            catch (AmazonServiceException error) when (attempt < MaxAttempts && ParameterErrors.IsThrottling(error))
            {
                await Task.Delay(RandomNumberGenerator.GetInt32(50 << attempt, 100 << attempt), cancellationToken).ConfigureAwait(false);
            }
            catch (Exception error)
                when (error is not (ParameterNotFoundException or ParameterAlreadyExistsException or ObjectDisposedException))
            {
                cancellationToken.ThrowIfCancellationRequested();
                throw ParameterErrors.Explain(error, action, path);
            }
        }
    }

    private async Task<string?> KeyOfAsync(string path, CancellationToken cancellationToken)
    {
        var request = new DescribeParametersRequest
        {
            ParameterFilters =
            [
                new()
                {
                    Key = "Name",
                    Option = "Equals",
                    Values = [path],
                },
            ],
        };
        do
        {
            var page = await CallAsync(
                    ParameterAction.DescribeParameters,
                    path,
                    () => _client.DescribeParametersAsync(request, cancellationToken),
                    cancellationToken
                )
                .ConfigureAwait(false);
            if (page.Parameters is [var found, ..])
            {
                return found.KeyId;
            }

            request.NextToken = page.NextToken;
        } while (!string.IsNullOrEmpty(request.NextToken));
        throw new SettingsException(
            $"Parameter Store does not list '{path}' yet, so its KMS key is unknown and it was left as it is. Try again, or name the key."
        );
    }

    private async Task PutAsync(Setting setting, string? key, bool overwrite, CancellationToken cancellationToken)
    {
        await Deleted.WaitUntilFree(setting.Path, cancellationToken).ConfigureAwait(false);
        var request = new PutParameterRequest
        {
            Name = setting.Path,
            Value = setting.Value,
            Type = setting.IsSecret ? ParameterType.SecureString : ParameterType.String,
            KeyId = setting.IsSecret ? key : null,
            Tier = AllowAdvancedTier ? ParameterTier.IntelligentTiering : null,
            Overwrite = overwrite,
        };
        await CallAsync(
                ParameterAction.PutParameter,
                setting.Path,
                () => _client.PutParameterAsync(request, cancellationToken),
                cancellationToken
            )
            .ConfigureAwait(false);
    }
}
