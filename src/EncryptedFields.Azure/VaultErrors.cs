using System.Security.Cryptography;
using Azure;

namespace EncryptedFields.KeyVault;

/// <summary>Turns what the SDK throws, after its own retries, into a cause and a next step.</summary>
internal static class VaultErrors
{
    /// <summary>Whether the key was reached, and could not decrypt what it was given.</summary>
    public static bool IsBadCiphertext(Exception error) => error is CryptographicException or RequestFailedException { Status: 400 };

    public static KeyringException Explain(Exception error, string key, bool wrapping)
    {
        var cause = error is AggregateException { InnerExceptions: [.., var last] } ? last : error;
        var action = wrapping ? "wrap" : "unwrap";
        var advice = cause switch
        {
            RequestFailedException { Status: 401 } => "The credential was refused. Check that it is for the vault's tenant.",
            RequestFailedException { Status: 403 } => $"Access was denied. Allow this identity {action}Key, "
                + "check the vault's firewall, and check that this version of the key is enabled"
                + (wrapping ? " and has not expired." : "."),
            RequestFailedException { Status: 404 } =>
                "The key was not found. Check its URL. If it was deleted, recover it before it is purged.",
            RequestFailedException { Status: 429 } => "The vault is over its request limit. Try again.",
            RequestFailedException { Status: >= 500 } => "The service failed. Try again.",
            _ when !wrapping && IsBadCiphertext(cause) => "The slot is damaged, or was made with another version of the key. "
                + "Give that version, restore the keyring from a backup, or open it with another slot.",
            RequestFailedException { Status: > 0 } or NotSupportedException or InvalidOperationException or CryptographicException =>
                $"The key cannot do this. Use an RSA key that is valid now and permits {action}Key.",
            _ => "No answer came. Check the credential, the vault's name and the network, and try again.",
        };
        var code = cause is RequestFailedException { Status: > 0 } failed ? $"HTTP {failed.Status}" : cause.GetType().Name;
        return new($"Azure Key Vault could not {action} with '{key}' ({code}). {advice}", error);
    }
}
