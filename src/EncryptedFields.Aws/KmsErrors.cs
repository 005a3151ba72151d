using Amazon.Runtime;

namespace EncryptedFields.Aws;

/// <summary>Turns what the SDK throws, after its own retries, into a cause and a next step.</summary>
internal static class KmsErrors
{
    public static KeyringException Explain(Exception error, KmsKeyName key, string action)
    {
        var service = error as AmazonServiceException;
        var advice = service?.ErrorCode switch
        {
            "AccessDeniedException" => $"Access was denied. Allow this identity kms:{action} on the key, "
                + "and check the policy's conditions on the encryption context.",
            "NotFoundException" => "The key was not found. Check its name and the client's region. A key in another account needs its ARN.",
            "DisabledException" => "The key is disabled. Enable it.",
            "KMSInvalidStateException" =>
                "The key is not in a usable state. If it is pending deletion, cancel that now: a deleted key opens nothing.",
            "InvalidKeyUsageException" => "The key is of the wrong type. Use a symmetric encryption key.",
            "InvalidCiphertextException" => "The slot is damaged. Restore the keyring from a backup, or open it with another slot.",
            "ThrottlingException" => "The account is over its request quota. Try again, or raise the quota.",
            "KeyUnavailableException" or "DependencyTimeoutException" or "KMSInternalException" => "The service failed. Try again.",
            _ => AwsAdvice.General(service) ?? "The request was refused. Check the key and the encryption context.",
        };
        return new(
            $"AWS KMS could not {action.ToLowerInvariant()} with '{key.Text}' ({service?.ErrorCode ?? error.GetType().Name}). {advice}",
            error
        );
    }
}
