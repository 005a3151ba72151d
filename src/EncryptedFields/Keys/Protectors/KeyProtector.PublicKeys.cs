using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace EncryptedFields;

public abstract partial class KeyProtector
{
    private const string GivenPem = "The PEM text";
    private const string GivenCertificate = "The certificate";

    /// <summary>An RSA key of 2048 bits or more, with OAEP and SHA-256. The public key adds a slot, and the private key opens it.</summary>
    /// <param name="key">
    /// Used as given and never disposed. Keep it for as long as the keyring is open, which needs it after a rekey.
    /// </param>
    /// <exception cref="KeyringException">The key is weak.</exception>
    public static KeyProtector Rsa(RSA key) => new RsaProtector(key ?? throw new ArgumentNullException(nameof(key)), "The key");

    /// <summary>The RSA key of a certificate, with its private key if it has one. Its dates and issuer are not checked.</summary>
    /// <exception cref="KeyringException">The key is weak or is not RSA.</exception>
    public static KeyProtector Rsa(X509Certificate2 certificate) => Own<RSA>(Read(certificate), GivenCertificate);

    /// <summary>An RSA key or certificate in PEM, as OpenSSL writes it. For a path, use <see cref="FromFile"/>.</summary>
    /// <exception cref="KeyringException">The text holds no such key, the key is weak, or the password is missing or wrong.</exception>
    public static KeyProtector Rsa(string pem, string? password = null) => Own<RSA>(Read(pem, password), GivenPem);

    /// <summary>
    /// An EC key on P-256 or P-384, with ephemeral-static ECDH. The public key adds a slot, and the private key opens it.
    /// </summary>
    /// <param name="key">
    /// Used as given and never disposed. Keep it for as long as the keyring is open, which needs it after a rekey.
    /// </param>
    /// <exception cref="KeyringException">The key is on another curve.</exception>
    public static KeyProtector Ecdh(ECDiffieHellman key) =>
        new EcdhProtector(key ?? throw new ArgumentNullException(nameof(key)), "The key");

    /// <summary>The EC key of a certificate, with its private key if it has one. Its dates and issuer are not checked.</summary>
    /// <exception cref="KeyringException">The key is not on P-256 or P-384.</exception>
    public static KeyProtector Ecdh(X509Certificate2 certificate) => Own<ECDiffieHellman>(Read(certificate), GivenCertificate);

    /// <summary>An EC key or certificate in PEM, as OpenSSL writes it. For a path, use <see cref="FromFile"/>.</summary>
    /// <exception cref="KeyringException">The text holds no key on P-256 or P-384, or the password is missing or wrong.</exception>
    public static KeyProtector Ecdh(string pem, string? password = null) => Own<ECDiffieHellman>(Read(pem, password), GivenPem);

    /// <summary>The RSA or EC key in a file, public or private: PEM, DER, a certificate or a PFX.</summary>
    /// <exception cref="KeyringException">
    /// The file cannot be read or holds no such key, the key is weak, or the password is missing or wrong.
    /// </exception>
    public static KeyProtector FromFile(string path, string? password = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        return Own<AsymmetricAlgorithm>(AsymmetricKeys.Load(path, () => password, forSigning: false), $"The key file '{path}'");
    }

    private static AsymmetricAlgorithm Read(X509Certificate2 certificate) =>
        AsymmetricKeys.FromCertificate(
            certificate ?? throw new ArgumentNullException(nameof(certificate)),
            GivenCertificate,
            forSigning: false
        );

    private static AsymmetricAlgorithm Read(string pem, string? password) =>
        (pem ?? throw new ArgumentNullException(nameof(pem))).Contains("-----BEGIN ", StringComparison.Ordinal)
            ? AsymmetricKeys.FromPem(pem, GivenPem, () => password, forSigning: false)
            : throw new KeyringException(
                $"{GivenPem} has no BEGIN line. Give the content of the file, or give its path to KeyProtector.FromFile."
            );

    private static KeyProtector Own<TExpected>(AsymmetricAlgorithm key, string what)
    {
        try
        {
            return key switch
            {
                RSA rsa when key is TExpected => new RsaProtector(rsa, what),
                ECDiffieHellman ecdh when key is TExpected => new EcdhProtector(ecdh, what),
                RSA => throw new KeyringException($"{what} holds an RSA key. Use KeyProtector.Rsa."),
                _ => throw new KeyringException($"{what} holds an EC key. Use KeyProtector.Ecdh."),
            };
        }
        catch
        {
            key.Dispose();
            throw;
        }
    }
}
