using System.Buffers.Text;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>A protector whose slots record its public key, so that a rekey can renew them without their holder.</summary>
/// <param name="pair">The key as it was given.</param>
/// <param name="publicKey">Its SubjectPublicKeyInfo, spelled the same whatever form the key came in.</param>
/// <param name="what">Names the key in messages.</param>
internal abstract class PublicKeyProtector(AsymmetricAlgorithm pair, byte[] publicKey, string what) : KeyProtector
{
    private const string PublicKeyName = "public-key";

    private readonly string _spelled = Base64Url.EncodeToString(publicKey);

    protected byte[] PublicKey => publicKey;

    /// <summary>What wraps for the public key that a slot records, or null for a slot of another kind.</summary>
    public static KeyProtector? For(WrappedKey slot)
    {
        var isForPublicKey = slot.Kind is RsaProtector.Name or EcdhProtector.Name;
        if (!isForPublicKey || !slot.Parameters.TryGetValue(PublicKeyName, out var key) || !Base64Url.IsValid(key))
        {
            return null;
        }

        var pem = PemEncoding.WriteString("PUBLIC KEY", Base64Url.DecodeFromChars(key));
        return slot.Kind == RsaProtector.Name ? Rsa(pem) : Ecdh(pem);
    }

    public override bool CanRenew(WrappedKey wrapped) =>
        wrapped.Kind == Kind && wrapped.Parameters.GetValueOrDefault(PublicKeyName) == _spelled;

    public override byte[]? Unwrap(WrappedKey wrapped)
    {
        if (!CanRenew(wrapped))
        {
            return null;
        }

        // Key objects are not safe across threads, and several protectors may share one.
        lock (pair)
        {
            try
            {
                return Decrypt(wrapped);
            }
            catch (ObjectDisposedException error)
            {
                throw new KeyringException($"{what} has been disposed. Keep it for as long as the keyring is open.", error);
            }
            catch (Exception error) when (error is CryptographicException or NotSupportedException)
            {
                throw new KeyringException(
                    AsymmetricKeys.HasPrivateKey(pair)
                        ? $"{what} is the right one, but does not decrypt the slot, so the slot is damaged. Restore it from a backup."
                        : $"{what} has only the public key, which adds a slot but cannot open one. "
                            + "Give the private key. If a device holds it, check that it answers.",
                    error
                );
            }
        }
    }

    protected abstract byte[] Decrypt(WrappedKey wrapped);

    protected Dictionary<string, string> Parameters() =>
        new() { ["key"] = Convert.ToHexStringLower(SHA256.HashData(publicKey)), [PublicKeyName] = _spelled };
}
