using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>The inner layers round an owner's keys: first its own protector's, and then that of the owner that it is within.</summary>
internal sealed class OwnerLayers(Func<KeyOwner, KeyProtector?>? protectorOf)
{
    /// <summary>Wraps keys for a document that has everything else.</summary>
    /// <param name="row">The owner's row.</param>
    /// <param name="document">The next document.</param>
    /// <param name="keys">The keys after its tombstone. They are zeroed, or become the result's.</param>
    /// <param name="parent">The entry of the owner that it is within.</param>
    /// <param name="call">How to call the protector.</param>
    public async Task<OwnerDocument> Wrap(OwnerKeyRow row, OwnerDocument document, byte[] keys, OwnerEntry? parent, Call call)
    {
        var owner = document.Owner!;
        document = document with { Keys = keys, Protector = null, Parent = 0 };
        if (protectorOf?.Invoke(owner) is { } protector)
        {
            using var inner = document;
            var secret = RandomNumberGenerator.GetBytes(KeyBytes.Size);
            try
            {
                var wrapped = await Protecting(owner, call, () =>
                        call.IsAsync ? protector.WrapAsync(secret, call.Token) : Task.FromResult(protector.Wrap(secret))
                    )
                    .ConfigureAwait(false);
                using var key = new OwnerKey(default, secret);
                document = inner with
                {
                    Keys = key.Wrap(keys, Associated(row, inner)),
                    Protector = new(wrapped.Kind, new(wrapped.Parameters), wrapped.Data.ToArray()),
                };
            }
            finally
            {
                CryptographicOperations.ZeroMemory(secret);
            }
        }

        return parent is null ? document : WrapInParent(row, document, parent);
    }

    /// <summary>Moves a document to the newest key of the owner that it is within. Its own protector is not needed.</summary>
    public static OwnerDocument Rewrap(OwnerKeyRow row, OwnerDocument document, OwnerEntry parent) =>
        WrapInParent(row, document with { Keys = UnwrapFromParent(row, document, parent) }, parent);

    /// <summary>The keys after the document's tombstone, which the caller zeroes.</summary>
    public async Task<byte[]> Unwrap(OwnerKeyRow row, OwnerDocument document, OwnerEntry? parent, Call call)
    {
        var keys = parent is null ? [.. document.Keys!] : UnwrapFromParent(row, document, parent);
        if (document.Protector is not { } stored)
        {
            return keys;
        }

        var owner = document.Owner!;
        var wrapped = new WrappedKey(stored.Kind, stored.Parameters, stored.Data);
        var secret = await Protecting(owner, call, () =>
            {
                var protector = protectorOf?.Invoke(owner) ?? throw new KeyringException("OwnerKeyOptions.ProtectorOf gives it none");
                return call.IsAsync ? protector.UnwrapAsync(wrapped, call.Token) : Task.FromResult(protector.Unwrap(wrapped));
            })
            .ConfigureAwait(false);
        using var key = new OwnerKey(default, secret ?? throw OwnerErrors.Revoked(owner, null));
        CryptographicOperations.ZeroMemory(secret);
        return key.Unwrap(keys, Associated(row, document)) ?? throw OwnerErrors.Revoked(owner, null);
    }

    private static OwnerDocument WrapInParent(OwnerKeyRow row, OwnerDocument document, OwnerEntry parent)
    {
        using var inner = document;
        return inner with { Keys = parent.Keys[^1].Wrap(inner.Keys, Associated(row, inner)), Parent = parent.Keys[^1].Id.Number };
    }

    private static byte[] UnwrapFromParent(OwnerKeyRow row, OwnerDocument document, OwnerEntry parent) =>
        parent.KeyAt(document.Parent)!.Unwrap(document.Keys, Associated(row, document))
        ?? throw OwnerErrors.OuterKeyMissing(document.Owner!);

    private static ReadOnlySpan<byte> Associated(OwnerKeyRow row, OwnerDocument document) =>
        document.Owner!.Path.And(row.Id).And(document.ErasedThrough).Context;

    private static async Task<T> Protecting<T>(KeyOwner owner, Call call, Func<Task<T>> work)
    {
        try
        {
            return await work().ConfigureAwait(false);
        }
        catch (Exception error) when (!call.Token.IsCancellationRequested)
        {
            throw OwnerErrors.Revoked(owner, error);
        }
    }
}
