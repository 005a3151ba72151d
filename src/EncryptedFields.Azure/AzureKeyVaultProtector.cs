using System.Security.Cryptography;
using Azure.Core;
using Azure.Core.Cryptography;
using Azure.Security.KeyVault.Keys;
using Azure.Security.KeyVault.Keys.Cryptography;
using EncryptedFields.KeyVault;

namespace EncryptedFields;

/// <summary>
/// Holds a keyring's master key under an RSA key in Azure Key Vault, with RSA-OAEP-256. Retries and timeouts are the client's.
/// </summary>
public sealed class AzureKeyVaultProtector : KeyProtector
{
    private const string KeyParameter = "key";
    private const string Algorithm = "RSA-OAEP-256";

    private readonly IKeyEncryptionKey _key;
    private readonly string _id;
    private readonly VaultKeyName? _name;
    private readonly KeyClient? _vault;

    /// <summary>Uses one key as it is given, so it opens only the slots that were made with that version.</summary>
    /// <param name="key">A <see cref="CryptographyClient"/>, or any RSA key that has a <see cref="IKeyEncryptionKey.KeyId"/>.</param>
    /// <exception cref="KeyringException">The key has no id.</exception>
    public AzureKeyVaultProtector(IKeyEncryptionKey key)
    {
        ArgumentNullException.ThrowIfNull(key);
        _key = key;
        _id = key.KeyId is { Length: > 0 } id
            ? id
            : throw new KeyringException("The key has no KeyId, by which its slot is found. Give it one.");
        _name = VaultKeyName.Parse(_id);
    }

    /// <summary>Uses a key in a vault, and opens the slots of all its versions, so the key can be rotated. Nothing is sent yet.</summary>
    /// <param name="keyId">The key's URL. New slots use the version in it, or else the newest.</param>
    /// <param name="credential">An identity that may wrap and unwrap with the key.</param>
    /// <param name="options">The client's retries and transport.</param>
    /// <exception cref="KeyringException">The URL is not that of a key.</exception>
    public AzureKeyVaultProtector(string keyId, TokenCredential credential, KeyClientOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(keyId);
        ArgumentNullException.ThrowIfNull(credential);

        // The text is left out: it may be a secret, put in the wrong setting.
        _name = VaultKeyName.Parse(keyId.Trim());
        _vault = Uri.TryCreate(_name?.Vault, UriKind.Absolute, out var vault)
            ? new KeyClient(vault, credential, options)
            : throw new KeyringException(
                "The text given as an Azure Key Vault key does not name one. Give its URL, as https://VAULT.vault.azure.net/keys/NAME."
            );
        _key = _vault.GetCryptographyClient(_name!.Name, _name.Version);
        _id = _name.ToString();
    }

    /// <inheritdoc/>
    public override string Kind => "azure-key-vault";

    /// <inheritdoc/>
    public override WrappedKey Wrap(ReadOnlySpan<byte> key) => WrapAndZero(key.ToArray(), async: false, default).GetAwaiter().GetResult();

    /// <inheritdoc/>
    public override Task<WrappedKey> WrapAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
        WrapAndZero(key.ToArray(), async: true, cancellationToken);

    /// <inheritdoc/>
    public override byte[]? Unwrap(WrappedKey wrapped) => Unwrap(wrapped, async: false, default).GetAwaiter().GetResult();

    /// <inheritdoc/>
    public override Task<byte[]?> UnwrapAsync(WrappedKey wrapped, CancellationToken cancellationToken) =>
        Unwrap(wrapped, async: true, cancellationToken);

    /// <summary>True for a slot of this key, unless the key was given as one version and the slot has another.</summary>
    public override bool CanRenew(WrappedKey wrapped) => IsOurs(wrapped, out var stored) && !IsOutOfReach(stored);

    private static KeyringException OtherVersion(VaultKeyName stored, Exception? error = null) =>
        new(
            $"The slot was made with '{stored}', and the key given is or may be another version. Give that version, or give "
                + $"{nameof(AzureKeyVaultProtector)} the key's URL and a credential, which opens the slots of every version.",
            error
        );

    private async Task<WrappedKey> WrapAndZero(byte[] key, bool async, CancellationToken cancellationToken)
    {
        try
        {
            // A client keeps the version that it first saw, so each slot gets a new one.
            var current = _vault?.GetCryptographyClient(_name!.Name, _name.Version) ?? _key;
            if (current is not CryptographyClient client)
            {
                var wrapped = async
                    ? await _key.WrapKeyAsync(Algorithm, key, cancellationToken).ConfigureAwait(false)
                    : _key.WrapKey(Algorithm, key, cancellationToken);
                return Slot(_id, wrapped);
            }

            // Unlike the interface, the client tells which version it used, and only that one can unwrap.
            var result = async
                ? await client.WrapKeyAsync(Algorithm, key, cancellationToken).ConfigureAwait(false)
                : client.WrapKey(Algorithm, key, cancellationToken);
            var usedId =
                _name is not null && VaultKeyName.Parse(result.KeyId) is { } used
                    ? (_name with { Version = used.Version }).ToString()
                    : _id;
            return Slot(usedId, result.EncryptedKey);
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw VaultErrors.Explain(error, _id, wrapping: true);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }

        WrappedKey Slot(string id, byte[] data) => new(Kind, new Dictionary<string, string> { [KeyParameter] = id }, data);
    }

    private async Task<byte[]?> Unwrap(WrappedKey wrapped, bool async, CancellationToken cancellationToken)
    {
        if (!IsOurs(wrapped, out var stored))
        {
            return null;
        }

        if (IsOutOfReach(stored))
        {
            throw OtherVersion(stored!);
        }

        // The slot is not authenticated yet, so it gives only the version. The vault and the name are ours.
        var key = _vault is not null && stored?.Version is { } version ? _vault.GetCryptographyClient(_name!.Name, version) : _key;
        try
        {
            return async
                ? await key.UnwrapKeyAsync(Algorithm, wrapped.Data, cancellationToken).ConfigureAwait(false)
                : key.UnwrapKey(Algorithm, wrapped.Data, cancellationToken);
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            if (_vault is null && stored?.Version is not null && stored.Version != _name?.Version && VaultErrors.IsBadCiphertext(error))
            {
                throw OtherVersion(stored, error);
            }

            throw VaultErrors.Explain(error, key.KeyId, wrapping: false);
        }
    }

    private bool IsOurs(WrappedKey wrapped, out VaultKeyName? stored)
    {
        ArgumentNullException.ThrowIfNull(wrapped);
        var id = wrapped.Parameters.GetValueOrDefault(KeyParameter);
        stored = VaultKeyName.Parse(id);
        return wrapped.Kind == Kind && (_name?.IsSameKey(stored) ?? id == _id);
    }

    private bool IsOutOfReach(VaultKeyName? stored) =>
        _vault is null && _name?.Version is { } own && stored?.Version is { } version && own != version;
}
