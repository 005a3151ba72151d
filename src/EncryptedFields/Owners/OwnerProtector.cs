namespace EncryptedFields;

/// <summary>Wraps a file's key as a value under an owner's key.</summary>
internal sealed class OwnerProtector(OwnerKeys owners, KeyOwner owner) : KeyProtector
{
    private readonly EncryptedField<byte[]> _field = new("EncryptedFields.FileKey", new() { KeyPer = owner.Kind });

    public override string Kind => "owner";

    public override WrappedKey Wrap(ReadOnlySpan<byte> key) => Wrap(key, new OwnerSession(owners));

    public override byte[]? Unwrap(WrappedKey wrapped) => Unwrap(wrapped.Data.ToArray(), new OwnerSession(owners));

    public override async Task<WrappedKey> WrapAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        var session = new OwnerSession(owners);
        await session.LoadForWriting([owner], Call.Async(cancellationToken)).ConfigureAwait(false);
        return Wrap(key.Span, session);
    }

    public override async Task<byte[]?> UnwrapAsync(WrappedKey wrapped, CancellationToken cancellationToken)
    {
        var (session, stored) = (new OwnerSession(owners), wrapped.Data.ToArray());
        await session
            .LoadForReading(OwnerKeyId.TryReadStored(stored, out var id) ? [id] : [], Call.Async(cancellationToken))
            .ConfigureAwait(false);
        return Unwrap(stored, session);
    }

    private Binding BindingIn(OwnerSession session) => default(Binding).OwnedBy(new RowOwner(owner, session)).Required();

    private WrappedKey Wrap(ReadOnlySpan<byte> key, OwnerSession session)
    {
        using var copy = new SecretBytes(key);
        var stored = copy.Use(bytes => _field.EncryptToBytes(owners.Rows.Keyring, bytes, BindingIn(session)));
        return new WrappedKey(Kind, new Dictionary<string, string>(), stored);
    }

    private byte[]? Unwrap(byte[] stored, OwnerSession session)
    {
        try
        {
            return _field.Decrypt(owners.Rows.Keyring, stored, BindingIn(session));
        }
        catch (DecryptionException error) when (error.Reason is not DecryptionFailure.Erased)
        {
            return error.Reason == DecryptionFailure.UnknownKey ? throw new KeyringException(error.Message, error) : null;
        }
    }
}
