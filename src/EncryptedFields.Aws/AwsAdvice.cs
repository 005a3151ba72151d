using Amazon.Runtime;

namespace EncryptedFields.Aws;

/// <summary>Next steps for the failures that every AWS service has.</summary>
internal static class AwsAdvice
{
    public static string? General(AmazonServiceException? error) =>
        error?.ErrorCode switch
        {
            "UnrecognizedClientException"
            or "InvalidSignatureException"
            or "ExpiredTokenException"
            or "InvalidClientTokenId"
            or "IncompleteSignature" => "The credentials were refused. Renew them, and check this machine's clock.",
            null or "" => "No answer came. Check the client's credentials, region and network, and try again.",
            _ when (int)error.StatusCode >= 500 => "The service failed. Try again.",
            _ => null,
        };
}
