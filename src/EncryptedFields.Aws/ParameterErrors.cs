using Amazon.Runtime;

namespace EncryptedFields.Aws;

/// <summary>Turns what the SDK throws for Parameter Store into a cause and a next step.</summary>
internal static class ParameterErrors
{
    public static bool IsThrottling(AmazonServiceException error) => error.ErrorCode is "ThrottlingException" or "TooManyUpdates";

    public static SettingsException Explain(Exception error, ParameterAction action, string path)
    {
        var service = error as AmazonServiceException;
        var advice = service?.ErrorCode switch
        {
            "AccessDeniedException" when action == ParameterAction.DescribeParameters =>
                "The secret's present KMS key could not be looked up. Name the key, or allow this identity ssm:DescribeParameters.",
            "AccessDeniedException" => $"Access was denied. Allow this identity ssm:{action} on the path, and the use of its KMS key.",
            "InvalidKeyId" => "The KMS key cannot be used. Check its name and region, and that it is symmetric and enabled.",
            "ThrottlingException" or "TooManyUpdates" =>
                "There are too many requests. Try again, or raise the account's Parameter Store throughput.",
            "ParameterLimitExceeded" => "The account has as many parameters as it may. Delete some, or allow the advanced tier.",
            "ParameterMaxVersionLimitExceeded" => "The oldest of its 100 versions has a label. Move the label to a newer one.",
            "HierarchyTypeMismatchException" => "The parameter has another type. Delete it, wait 30 seconds, and write it again.",
            "ParameterPatternMismatchException" =>
                "The name or value does not match the pattern that is allowed. Check the parameter's AllowedPattern.",
            _ => AwsAdvice.General(service) ?? "The request was refused. Check the path, the KMS key and the parameter's tier.",
        };

        // The service's own message may quote a value that it refuses.
        var mayQuote = action == ParameterAction.PutParameter && !string.IsNullOrEmpty(service?.ErrorCode);
        return new(
            $"Parameter Store failed at {action} for '{path}' ({service?.ErrorCode ?? error.GetType().Name}). {advice}",
            mayQuote ? null : error
        );
    }
}
