using System.Text.Json;
using VaultSharp.Core;

namespace EncryptedFields.Transit;

/// <summary>
/// Turns what the client throws into a cause and a next step. The engine answers HTTP 400 with no code for every fault of a key,
/// so only its words tell those apart. Words that are not known here give a general failure.
/// </summary>
internal static class TransitErrors
{
    /// <summary>Whether the key was reached, and did not make the ciphertext.</summary>
    public static bool IsForAnotherKey(Exception error) => Says(error, "message authentication failed", "version is too new");

    public static KeyringException Explain(Exception error, TransitKey key, bool wrapping)
    {
        var action = wrapping ? "encrypt" : "decrypt";
        var allow = $"'update' on '{key.Mount}/{action}/{key.Name}'";
        var advice = error switch
        {
            SignInException { HadToken: true } => "The token was refused: it has expired, was revoked or is wrong. Get a new one. "
                + $"If it is good but lacks the default policy, allow it {allow}.",
            SignInException => "The sign-in failed. Check the client's auth method, role and credentials.",
            VaultApiException { StatusCode: 403 } => $"Access was denied. Allow {allow} in the token's policy"
                + (wrapping ? ", and check that the key exists." : "."),
            VaultApiException { StatusCode: 404 } => "The transit engine was not found. Check the mount and the namespace.",
            VaultApiException { StatusCode: 429 } => "The server is over its request limit. Try again.",
            VaultApiException { StatusCode: 503 } => "The server is sealed or out of service. Unseal it, or try again.",
            VaultApiException { StatusCode: >= 500 } => "The server failed. Check its log, and try again.",
            VaultApiException { StatusCode: 400 } => ForBadRequest(error, wrapping),
            VaultApiException or JsonException or InvalidDataException or FormatException =>
                "The answer is not a transit engine's. Check the server's address and the mount.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                "No secure connection could be made. Check that the server's certificate is trusted and is for its name.",
            _ => "No answer came. Check the server's address and the network, and try again.",
        };
        var cause = error is SignInException ? error.InnerException! : error;
        var code = cause is VaultApiException { StatusCode: > 0 } refused ? $"HTTP {refused.StatusCode}" : cause.GetType().Name;
        return new($"Vault could not {action} with '{key}' ({code}). {advice}", cause);
    }

    private static string ForBadRequest(Exception error, bool wrapping)
    {
        if (Says(error, "key not found", "key type ecdsa-p256 not supported for this operation"))
        {
            return "The key was not found. Check its name, the mount and the namespace. "
                + (wrapping ? "A new key must be made in Vault first." : "If it was deleted, restore it or use another slot.");
        }

        if (Says(error, "too old"))
        {
            return "The version of the key that made the slot is disabled. "
                + "Lower the key's min_decryption_version, and rekey the keyring or rotate the owner before you raise it again.";
        }

        if (Says(error, "soft-deleted"))
        {
            return "The key is disabled by a soft delete. Restore it.";
        }

        return Says(error, "invalid ciphertext", "missing ciphertext")
            ? "The slot is damaged. Restore the keyring from a backup, or open it with another slot."
            : "The request was refused. Use a key that can encrypt and is not derived, and check the address and its scheme.";
    }

    private static bool Says(Exception error, params string[] phrases) =>
        error is VaultApiException { StatusCode: 400, ApiErrors: { } errors }
        && errors.Any(text => phrases.Any(phrase => text?.Contains(phrase, StringComparison.Ordinal) == true));
}
