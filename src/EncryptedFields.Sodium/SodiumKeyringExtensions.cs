using EncryptedFields.CompilerServices;
using NSec.Cryptography;

namespace EncryptedFields;

/// <summary>Speeds a keyring up with libsodium.</summary>
public static class SodiumKeyringExtensions
{
    private static readonly Func<ReadOnlySpan<byte>, GcmCipher> Create = key => new SodiumCipher(key);

    /// <summary>
    /// Encrypts and decrypts the keyring's AES-GCM values with libsodium. The bytes are the same, so servers with and
    /// without it can share a database. Where it cannot run, the keyring goes on with the platform's cipher.
    /// </summary>
    /// <param name="keyring">The keyring.</param>
    /// <param name="onFallback">Is told why libsodium is not used. By default that goes to standard error.</param>
    /// <returns>The same keyring.</returns>
    public static Keyring UseSodium(this Keyring keyring, Action<string>? onFallback = null) =>
        Use(keyring, () => Aes256Gcm.IsSupported, onFallback);

    internal static Keyring Use(Keyring keyring, Func<bool> isSupported, Action<string>? onFallback)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        var cause = "this processor lacks AES instructions";
        try
        {
            if (isSupported())
            {
                GcmCipher.Use(keyring, Create);
                return keyring;
            }
        }
        catch (Exception error) when (SodiumErrors.IsUnavailable(error))
        {
            cause = "libsodium cannot be loaded on this system, or another version of it was found first";
        }

        (onFallback ?? Console.Error.WriteLine)($"EncryptedFields goes on with the platform's cipher, because {cause}.");
        return keyring;
    }
}
