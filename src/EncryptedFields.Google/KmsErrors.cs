using Google.Api.Gax.Grpc;
using Google.Apis.Auth.OAuth2.Responses;
using Google.Rpc;
using Grpc.Core;

namespace EncryptedFields.CloudKms;

/// <summary>Turns what the SDK throws, after its own retries, into a cause and a next step.</summary>
internal static class KmsErrors
{
    public static KeyringException Explain(Exception error, KmsKeyName key, bool encrypting) =>
        error is RpcException failed
            ? Failure(key, encrypting, failed.StatusCode.ToString(), Advice(failed, encrypting), error)
            : Failure(key, encrypting, error.GetType().Name, "No answer came. Check the client and its credential, and try again.", error);

    public static KeyringException DamagedAnswer(KmsKeyName key, bool encrypting) =>
        Failure(
            key,
            encrypting,
            "bad answer",
            (encrypting ? "Each answer failed its checksums or named another key. " : "Each answer failed its checksum. ")
                + "Check the client's endpoint and any proxy, and try again.",
            null
        );

    private static KeyringException Failure(KmsKeyName key, bool encrypting, string code, string advice, Exception? error) =>
        new($"Google Cloud KMS could not {(encrypting ? "encrypt" : "decrypt")} with '{key}' ({code}). {advice}", error);

    private static string Advice(RpcException error, bool encrypting) =>
        error.StatusCode switch
        {
            // The call never left, so its status is the client's own.
            _ when error.Status.DebugException is TokenResponseException =>
                "The credential gave no access token. Sign in again, or check the service account.",
            StatusCode.Unauthenticated => "The credential was refused. Sign in again, or check the service account.",
            StatusCode.PermissionDenied => "Access was denied. "
                + $"Allow this identity cloudkms.cryptoKeyVersions.useTo{(encrypting ? "Encrypt" : "Decrypt")} on the key, "
                + "and check the key's name and that the project has the Cloud KMS API turned on.",
            StatusCode.NotFound => "The key was not found. Check its project, location, key ring, name and version.",
            StatusCode.FailedPrecondition when IsDisabled(error) => "This version of the key is disabled. Enable it.",
            StatusCode.FailedPrecondition => "The key is not in a usable state. It must be a symmetric encryption key, with this version "
                + "enabled. If the version is scheduled for destruction, restore it now: a destroyed one opens nothing.",
            StatusCode.InvalidArgument when encrypting =>
                "The request was refused, or was damaged on its way. Check that the key is a symmetric encryption key, and try again.",
            StatusCode.InvalidArgument => "The slot is damaged, or the request was damaged on its way. "
                + "Try again, and then restore the keyring from a backup or open it with another slot.",
            StatusCode.ResourceExhausted => "The project is over its request quota. Try again, or raise the quota.",
            StatusCode.Unavailable or StatusCode.DeadlineExceeded =>
                "The service could not be reached. Check the client's endpoint and the network, and try again.",
            _ => "The call failed. Check the client's endpoint and credential, and try again.",
        };

    private static bool IsDisabled(RpcException error) =>
        error.GetStatusDetail<PreconditionFailure>()?.Violations.Any(violation => violation.Type == "KEY_DISABLED") == true;
}
