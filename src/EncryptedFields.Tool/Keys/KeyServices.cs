using Amazon;
using Amazon.KeyManagementService;
using Amazon.Runtime;
using Amazon.SimpleSystemsManagement;
using Azure.Identity;
using Google.Cloud.Kms.V1;

namespace EncryptedFields.Tool;

/// <summary>Makes protectors for cloud keys, with the credentials that each SDK finds by itself.</summary>
internal class KeyServices
{
    /// <summary>Reads repeated <c>NAME=VALUE</c> options.</summary>
    public static Dictionary<string, string> Context(ParseResult parsed, Option<string[]> option)
    {
        var context = new Dictionary<string, string>();
        foreach (var pair in parsed.GetValue(option) ?? [])
        {
            if (pair.Split('=', 2) is not [var name, var value] || !context.TryAdd(name, value))
            {
                throw new UsageException($"{option.Name} takes NAME=VALUE, and each name once.");
            }
        }

        return context;
    }

    /// <summary>The SDK's own settings, but for a region that was given, as in an ARN.</summary>
    public static T AwsConfig<T>(string? region)
        where T : ClientConfig, new()
    {
        if (string.IsNullOrEmpty(region))
        {
            return new();
        }

        // A configuration forgets an endpoint from the environment or profile once it looks for a region, unless it is set outright.
        if (new T().ServiceURL is { } endpoint)
        {
            return new() { ServiceURL = endpoint, AuthenticationRegion = region };
        }

        return new() { RegionEndpoint = RegionEndpoint.GetBySystemName(region) };
    }

    public KeyProtector Aws(string key, IReadOnlyDictionary<string, string> context) =>
        new AwsKmsProtector(Kms(Arn.TryParse(key.Trim(), out var arn) ? arn.Region : null), key, context);

    public virtual KeyProtector Azure(string key) => new AzureKeyVaultProtector(key, new DefaultAzureCredential());

    public KeyProtector GoogleKms(string key)
    {
        try
        {
            return new GoogleKmsProtector(GoogleClient(), key);
        }
        catch (Exception error) when (error is not EncryptedFieldsException)
        {
            // The SDK's message is left out: it may quote a file of credentials.
            throw new ToolException(
                $"Google Cloud KMS cannot be called, because no usable credentials were found ({error.GetType().Name}). "
                    + "Run 'gcloud auth application-default login', or set GOOGLE_APPLICATION_CREDENTIALS to a file of them.",
                error
            );
        }
    }

    /// <summary>
    /// What renews a cloud slot, or null for another kind. Only for the slots of an open keyring, which are authenticated.
    /// </summary>
    public KeyProtector? Renewing(SlotInfo slot) =>
        slot.Kind switch
        {
            SlotKinds.AwsKms => Aws(
                slot.Parameters["key"],
                slot.Parameters.Where(pair => pair.Key.StartsWith("context:", StringComparison.Ordinal))
                    .ToDictionary(pair => pair.Key["context:".Length..], pair => pair.Value)
            ),
            SlotKinds.AzureKeyVault => Azure(slot.Parameters["key"]),
            SlotKinds.GoogleKms => GoogleKms(slot.Parameters["key"]),
            _ => null,
        };

    public virtual IAmazonSimpleSystemsManagement Ssm(string? region)
    {
        try
        {
            return new AmazonSimpleSystemsManagementClient(AwsConfig<AmazonSimpleSystemsManagementConfig>(region));
        }
        catch (AmazonClientException error)
        {
            throw new ToolException(
                $"Parameter Store cannot be called: {error.Message.TrimEnd('.')}. "
                    + "Add --region or set AWS_REGION, and check the credentials.",
                error
            );
        }
    }

    protected virtual KeyManagementServiceClient GoogleClient() => KeyManagementServiceClient.Create();

    protected virtual IAmazonKeyManagementService Kms(string? region)
    {
        try
        {
            return new AmazonKeyManagementServiceClient(AwsConfig<AmazonKeyManagementServiceConfig>(region));
        }
        catch (AmazonClientException error)
        {
            throw new ToolException(
                $"AWS KMS cannot be called: {error.Message.TrimEnd('.')}. "
                    + "Name the key by its ARN or set AWS_REGION, and check the credentials.",
                error
            );
        }
    }
}
