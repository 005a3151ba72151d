using System.Security.Cryptography;
using Amazon.KeyManagementService;
using Amazon.KeyManagementService.Model;
using EncryptedFields.Aws;

namespace EncryptedFields;

/// <summary>Holds a keyring's master key under a symmetric key in AWS KMS. Retries and timeouts are the client's.</summary>
public sealed class AwsKmsProtector : KeyProtector
{
    private const string KeyParameter = "key";
    private const string AliasParameter = "alias";
    private const string ContextPrefix = "context:";
    private const string OwnContext = "encrypted-fields";

    private readonly IAmazonKeyManagementService _client;
    private readonly KmsKeyName _key;
    private readonly Dictionary<string, string> _context;

    /// <summary>Names the key. Nothing is sent until a slot is made or opened.</summary>
    /// <param name="client">A client for the key's region. It is not disposed.</param>
    /// <param name="keyId">The key's ARN or id, or an alias such as <c>alias/app</c> or its ARN.</param>
    /// <param name="encryptionContext">
    /// Up to 16 pairs and 4,096 characters that opening must repeat. They are logged and stored in the open.
    /// </param>
    /// <exception cref="KeyringException">The key's name or the context is malformed.</exception>
    public AwsKmsProtector(IAmazonKeyManagementService client, string keyId, IReadOnlyDictionary<string, string>? encryptionContext = null)
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentNullException.ThrowIfNull(keyId);
        _client = client;

        // The text is left out: it may be a secret, put in the wrong setting.
        _key = KmsKeyName.Parse(keyId.Trim())
            ?? throw new KeyringException(
                "The text given as an AWS KMS key does not name one. Give the key's ARN or id, or an alias such as alias/app."
            );
        _context = encryptionContext?.ToDictionary() ?? [];
        if (
            _context.Count > 16
            || _context.Any(pair => pair.Key is "" or OwnContext || string.IsNullOrEmpty(pair.Value))
            || _context.Sum(pair => pair.Key.Length + pair.Value.Length) > 4096
        )
        {
            throw new KeyringException(
                "The encryption context cannot be used. "
                    + $"Give up to 16 pairs and 4,096 characters, with no empty text and without the name '{OwnContext}'."
            );
        }
    }

    /// <inheritdoc/>
    public override string Kind => "aws-kms";

    /// <inheritdoc/>
    public override WrappedKey Wrap(ReadOnlySpan<byte> key)
    {
        var copy = key.ToArray();
        return Wait(() => EncryptAndZero(copy, default));
    }

    /// <inheritdoc/>
    public override Task<WrappedKey> WrapAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
        EncryptAndZero(key.ToArray(), cancellationToken);

    /// <inheritdoc/>
    public override byte[]? Unwrap(WrappedKey wrapped) => Wait(() => UnwrapAsync(wrapped, default));

    /// <inheritdoc/>
    public override async Task<byte[]?> UnwrapAsync(WrappedKey wrapped, CancellationToken cancellationToken)
    {
        if (KeyIfOurs(wrapped) is not { } stored)
        {
            return null;
        }

        try
        {
            // Always our key and context, never the slot's: a forged slot could name a key in the forger's account.
            var request = new DecryptRequest
            {
                KeyId = _key.Text,
                EncryptionContext = FullContext(),
                CiphertextBlob = new(wrapped.Data.ToArray()),
            };
            using var plaintext = (await _client.DecryptAsync(request, cancellationToken).ConfigureAwait(false)).Plaintext;
            var key = plaintext.ToArray();
            plaintext.Position = 0;
            plaintext.Write(new byte[key.Length]);
            return key;
        }
        catch (IncorrectKeyException error)
        {
            return _key.Alias is null || !wrapped.Parameters.ContainsKey(AliasParameter)
                ? null
                : throw new KeyringException(
                    $"'{_key.Text}' does not point to the key that the slot was made with, which it gives as '{stored.Text}'. "
                        + "If that key is yours, open the keyring with its ARN, add a slot for the alias, and remove this one.",
                    error
                );
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw KmsErrors.Explain(error, _key, "Decrypt");
        }
    }

    /// <summary>
    /// True for a slot of this key and context. An alias must open a slot instead, since it may mean another key in another account.
    /// </summary>
    public override bool CanRenew(WrappedKey wrapped) => _key.Alias is null && KeyIfOurs(wrapped) is not null;

    // The SDK has no synchronous calls. The pool keeps a caller's synchronization context out of its continuations.
    private static T Wait<T>(Func<Task<T>> call) => Task.Run(call).GetAwaiter().GetResult();

    private async Task<WrappedKey> EncryptAndZero(byte[] key, CancellationToken cancellationToken)
    {
        try
        {
            var request = new EncryptRequest
            {
                KeyId = _key.Text,
                EncryptionContext = FullContext(),
                Plaintext = new(key, 0, key.Length, false, publiclyVisible: true),
            };
            var response = await _client.EncryptAsync(request, cancellationToken).ConfigureAwait(false);
            var parameters = _context.ToDictionary(pair => ContextPrefix + pair.Key, pair => pair.Value);
            parameters[KeyParameter] = KmsKeyName.Parse(response.KeyId) is { Id: not null }
                ? response.KeyId
                : throw new KeyringException(
                    $"The answer for '{_key.Text}' names no KMS key, so its slot could not be opened. Check the client's endpoint."
                );
            if (_key.Alias is not null)
            {
                parameters[AliasParameter] = _key.Alias;
            }

            return new WrappedKey(Kind, parameters, response.CiphertextBlob.ToArray());
        }
        catch (Exception error)
            when (error is not KeyringException && !(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw KmsErrors.Explain(error, _key, "Encrypt");
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    private Dictionary<string, string> FullContext() => new(_context) { [OwnContext] = "slot" };

    // This is what spares a call for each slot of someone else's.
    private KmsKeyName? KeyIfOurs(WrappedKey wrapped)
    {
        ArgumentNullException.ThrowIfNull(wrapped);
        var parameters = wrapped.Parameters;
        if (
            wrapped.Kind != Kind
            || KmsKeyName.Parse(parameters.GetValueOrDefault(KeyParameter)) is not { Id: { } id } stored
            || parameters.Keys.Count(name => name.StartsWith(ContextPrefix, StringComparison.Ordinal)) != _context.Count
            || _context.Any(pair => parameters.GetValueOrDefault(ContextPrefix + pair.Key) != pair.Value)
        )
        {
            return null;
        }

        if (_key.Alias is null)
        {
            return id == _key.Id ? stored : null;
        }

        // An alias belongs to one region, but the replicas of a multi-Region key open each other's slots.
        var region = _key.Region ?? _client.Config?.AuthenticationRegion ?? _client.Config?.RegionEndpoint?.SystemName;
        var isInReach = region is null || region == stored.Region || id.StartsWith("mrk-", StringComparison.Ordinal);
        return isInReach && parameters.GetValueOrDefault(AliasParameter, _key.Alias) == _key.Alias ? stored : null;
    }
}
