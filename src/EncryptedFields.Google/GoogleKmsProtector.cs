using System.Runtime.InteropServices;
using System.Security.Cryptography;
using EncryptedFields.CloudKms;
using Google.Cloud.Kms.V1;
using Google.Protobuf;
using Grpc.Core;

namespace EncryptedFields;

/// <summary>
/// Holds a keyring's master key under a symmetric key in Google Cloud KMS. A call whose checksums fail is tried three times in all.
/// Other retries, and timeouts, are the client's.
/// </summary>
public sealed class GoogleKmsProtector : KeyProtector
{
    private const string KeyParameter = "key";
    private const string VersionParameter = "version";
    private const int Attempts = 3;

    // Keeps what the key encrypts for other purposes from passing as a slot.
    private static readonly ByteString Purpose = ByteString.CopyFromUtf8("encrypted-fields slot");

    private readonly KeyManagementServiceClient _client;
    private readonly KmsKeyName _key;

    /// <summary>Names the key, and opens the slots of all its versions. Nothing is sent until a slot is made or opened.</summary>
    /// <param name="client">The client, with its endpoint and credential.</param>
    /// <param name="keyName">
    /// As <c>projects/P/locations/L/keyRings/R/cryptoKeys/K</c>. New slots use the key's primary version, unless the name ends in
    /// <c>/cryptoKeyVersions/N</c>.
    /// </param>
    /// <exception cref="KeyringException">The name is not that of a key.</exception>
    public GoogleKmsProtector(KeyManagementServiceClient client, string keyName)
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentNullException.ThrowIfNull(keyName);
        _client = client;

        // The text is left out: it may be a secret, put in the wrong setting.
        _key = KmsKeyName.Parse(keyName.Trim())
            ?? throw new KeyringException(
                "The text given as a Google Cloud KMS key does not name one. "
                    + "Give its resource name, as projects/PROJECT/locations/LOCATION/keyRings/RING/cryptoKeys/KEY."
            );
    }

    /// <inheritdoc/>
    public override string Kind => "google-kms";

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

    /// <summary>True for a slot of any version of this key.</summary>
    public override bool CanRenew(WrappedKey wrapped) => IsOurs(wrapped);

    /// <summary>Repeats a call that gives null for a damaged answer.</summary>
    private static async Task<T> UntilIntact<T>(Func<Task<T?>> call, KmsKeyName key, bool encrypting, CancellationToken cancellationToken)
        where T : class
    {
        for (var attempt = 1; attempt <= Attempts; attempt++)
        {
            try
            {
                if (await call().ConfigureAwait(false) is { } intact)
                {
                    return intact;
                }
            }
            catch (RpcException error) when (error.StatusCode == StatusCode.InvalidArgument && attempt < Attempts)
            {
                // The service has no status of its own for a request that fails its checksum.
            }
            catch (Exception error)
            {
                // gRPC reports a cancellation as a status.
                cancellationToken.ThrowIfCancellationRequested();
                throw KmsErrors.Explain(error, key, encrypting);
            }
        }

        throw KmsErrors.DamagedAnswer(key, encrypting);
    }

    private static byte[]? TakeKeyIfIntact(DecryptResponse response)
    {
        var key = response.PlaintextCrc32C == Checksum.Of(response.Plaintext) ? response.Plaintext.ToByteArray() : null;
        CryptographicOperations.ZeroMemory(MemoryMarshal.AsMemory(response.Plaintext.Memory).Span);
        return key;
    }

    private async Task<WrappedKey> WrapAndZero(byte[] key, bool async, CancellationToken cancellationToken)
    {
        var plaintext = UnsafeByteOperations.UnsafeWrap(key);
        var request = new EncryptRequest
        {
            Name = _key.ToString(),
            Plaintext = plaintext,
            PlaintextCrc32C = Checksum.Of(plaintext),
            AdditionalAuthenticatedData = Purpose,
            AdditionalAuthenticatedDataCrc32C = Checksum.Of(Purpose),
        };
        try
        {
            return await UntilIntact(Encrypt, _key, encrypting: true, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }

        async Task<WrappedKey?> Encrypt() =>
            SlotIfIntact(async ? await _client.EncryptAsync(request, cancellationToken).ConfigureAwait(false) : _client.Encrypt(request));
    }

    // A slot that was damaged here would be found out only when nothing else opens the keyring.
    private WrappedKey? SlotIfIntact(EncryptResponse response)
    {
        var isIntact =
            response.VerifiedPlaintextCrc32C
            && response.VerifiedAdditionalAuthenticatedDataCrc32C
            && !response.Ciphertext.IsEmpty
            && response.CiphertextCrc32C == Checksum.Of(response.Ciphertext);
        if (!isIntact || KmsKeyName.Parse(response.Name) is not { } used || !_key.Allows(used))
        {
            return null;
        }

        var parameters = new Dictionary<string, string> { [KeyParameter] = _key.Key, [VersionParameter] = used.Version! };
        return new WrappedKey(Kind, parameters, response.Ciphertext.Memory);
    }

    private async Task<byte[]?> Unwrap(WrappedKey wrapped, bool async, CancellationToken cancellationToken)
    {
        if (!IsOurs(wrapped))
        {
            return null;
        }

        var ciphertext = ByteString.CopyFrom(wrapped.Data.Span);
        var request = new DecryptRequest
        {
            Name = _key.Key,
            Ciphertext = ciphertext,
            CiphertextCrc32C = Checksum.Of(ciphertext),
            AdditionalAuthenticatedData = Purpose,
            AdditionalAuthenticatedDataCrc32C = Checksum.Of(Purpose),
        };
        return await UntilIntact(Decrypt, VersionOf(wrapped), encrypting: false, cancellationToken).ConfigureAwait(false);

        async Task<byte[]?> Decrypt() =>
            TakeKeyIfIntact(
                async ? await _client.DecryptAsync(request, cancellationToken).ConfigureAwait(false) : _client.Decrypt(request)
            );
    }

    // Only for errors, since the service finds the version in the ciphertext. The slot is not authenticated, so its text is checked.
    private KmsKeyName VersionOf(WrappedKey wrapped) =>
        KmsKeyName.Parse($"{_key.Key}/cryptoKeyVersions/{wrapped.Parameters.GetValueOrDefault(VersionParameter)}")
        ?? _key with
        {
            Version = null,
        };

    private bool IsOurs(WrappedKey wrapped)
    {
        ArgumentNullException.ThrowIfNull(wrapped);
        return wrapped.Kind == Kind && wrapped.Parameters.GetValueOrDefault(KeyParameter) == _key.Key;
    }
}
