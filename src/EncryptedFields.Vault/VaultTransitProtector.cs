using System.Text;
using EncryptedFields.Transit;
using VaultSharp;
using VaultSharp.V1.SecretsEngines.Transit;

namespace EncryptedFields;

/// <summary>
/// Holds a keyring's master key under a key in the transit engine of HashiCorp Vault or OpenBao. Timeouts are the client's.
/// </summary>
public sealed class VaultTransitProtector : KeyProtector
{
    private const string KeyParameter = "key";
    private const string MountParameter = "mount";

    private readonly ITransitSecretsEngine _transit;
    private readonly VaultSession _session;
    private readonly TransitKey _key;

    /// <summary>Uses a key that exists, and opens the slots of all its versions, so the key can be rotated. Nothing is sent yet.</summary>
    /// <param name="client">Has the server, the namespace and the way to sign in. It is signed in again if its token expires.</param>
    /// <param name="key">The key's name.</param>
    /// <param name="mount">The path of the transit engine.</param>
    /// <exception cref="KeyringException">The name or the path is malformed.</exception>
    public VaultTransitProtector(IVaultClient client, string key, string mount = "transit")
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(mount);
        _key = TransitKey.Checked(mount, key);
        _transit = client.V1.Secrets.Transit;
        _session = new(client.V1.Auth);
    }

    /// <inheritdoc/>
    public override string Kind => "vault-transit";

    /// <inheritdoc/>
    public override WrappedKey Wrap(ReadOnlySpan<byte> key)
    {
        var plaintext = Convert.ToBase64String(key);
        return Wait(() => Encrypt(plaintext, default));
    }

    /// <inheritdoc/>
    public override Task<WrappedKey> WrapAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
        Encrypt(Convert.ToBase64String(key.Span), cancellationToken);

    /// <inheritdoc/>
    public override byte[]? Unwrap(WrappedKey wrapped) => Wait(() => UnwrapAsync(wrapped, default));

    /// <inheritdoc/>
    public override async Task<byte[]?> UnwrapAsync(WrappedKey wrapped, CancellationToken cancellationToken)
    {
        if (!HasOurName(wrapped))
        {
            return null;
        }

        var request = new DecryptRequestOptions { CipherText = Encoding.UTF8.GetString(wrapped.Data.Span) };
        try
        {
            var answer = await _session
                .Send(() => _transit.DecryptAsync(_key.Name, request, _key.Mount), cancellationToken)
                .ConfigureAwait(false);
            return Convert.FromBase64String(answer?.Data?.Base64EncodedPlainText ?? throw new InvalidDataException());
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            return TransitErrors.IsForAnotherKey(error) ? null : throw TransitErrors.Explain(error, _key, wrapping: false);
        }
    }

    // The client has no synchronous calls, and can be set to continue on the caller's context, which is blocked here.
    private static T Wait<T>(Func<Task<T>> call) => Task.Run(call).GetAwaiter().GetResult();

    private async Task<WrappedKey> Encrypt(string plaintext, CancellationToken cancellationToken)
    {
        // Given a token that may, the server makes a missing key, so a mistyped name would get one that nobody knows of.
        // It reads the type only then, and refuses this one.
        var request = new EncryptRequestOptions { Base64EncodedPlainText = plaintext, KeyType = TransitKeyType.ecdsa_p256 };
        try
        {
            var answer = await _session
                .Send(() => _transit.EncryptAsync(_key.Name, request, _key.Mount), cancellationToken)
                .ConfigureAwait(false);
            return answer?.Data?.CipherText is { Length: > 0 } ciphertext
                ? new(
                    Kind,
                    new Dictionary<string, string> { [MountParameter] = _key.Mount, [KeyParameter] = _key.Name },
                    Encoding.UTF8.GetBytes(ciphertext)
                )
                : throw new InvalidDataException();
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw TransitErrors.Explain(error, _key, wrapping: true);
        }
    }

    // Two servers can each have a key of this name. So CanRenew stays false, and a rekey keeps only a slot that it has opened.
    private bool HasOurName(WrappedKey wrapped)
    {
        ArgumentNullException.ThrowIfNull(wrapped);
        return wrapped.Kind == Kind
            && wrapped.Parameters.GetValueOrDefault(MountParameter) == _key.Mount
            && wrapped.Parameters.GetValueOrDefault(KeyParameter) == _key.Name;
    }
}
