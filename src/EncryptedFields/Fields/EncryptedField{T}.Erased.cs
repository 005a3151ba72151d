namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    internal override string? WhenErasedText => Options.WhenErased is null ? null : AsText(Options.WhenErased);

    internal override bool IsWhenErased(object value) => Options.WhenErased is not null && AreSame((T)value, ParseWhenErased());

    /// <summary>Seals a ciphertext's own payload for another owner, so that a JSON value keeps its text.</summary>
    internal object Move(Keyring keyring, object stored, Binding from, Binding to, NonceBatch? nonces)
    {
        if (ErasedOwnerOf(stored, from) is { } erased)
        {
            throw OwnerErrors.MoveOfErased(Member, erased);
        }

        var value = stored is byte[] bytes ? Decrypt(keyring, bytes, from) : Decrypt(keyring, (string)stored, from);
        var payload = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            Cipher.Open(keyring.KeySource, StoredForm.BodyOf(stored), from, ref payload);
            return Store(keyring, value, ref payload, to, nonces);
        }
        finally
        {
            payload.Dispose();
        }
    }

    // It is parsed each time, since a list must not be shared between entities.
    private T ParseWhenErased() =>
        _codec.Type != PayloadType.Bytes && _codec.TryParse(WhenErasedText!, out var value)
            ? value
            : throw new FieldConfigurationException(
                $"{Member} cannot be encrypted as declared: WhenErased is not a {TypeNames.Of(typeof(T))} in invariant or ISO 8601 form, "
                    + "or as JSON. Correct it."
            );

    private T InPlaceOfErased(Binding binding)
    {
        if (Options.WhenErased is not null)
        {
            return ParseWhenErased();
        }

        return default(T) is null && !binding.IsRequired ? default! : throw OwnerErrors.Erased(Member, binding.Owner!.Owner);
    }

    // What stands for an erased value must never be stored as if it were one.
    private void ThrowIfErased(object stored, Binding binding)
    {
        if (ErasedOwnerOf(stored, binding) is { } erased)
        {
            throw OwnerErrors.Erased(Member, erased);
        }
    }

    private KeyOwner? ErasedOwnerOf(object stored, Binding binding) =>
        binding.Owner is { } row && OwnerKeyId.TryReadStored(stored, out var id) && row.Session.KeyForReading(Member, row.Owner, id) is null
            ? row.Owner
            : null;

    private bool IsUnderWritingKey(object stored, ValueHeader header, KeyMaterial key, Binding binding) =>
        WritesForOwner
            ? OwnerKeyId.TryReadStored(stored, out var id) && id == binding.Owner!.Session.KeyForWriting(Member, binding.Owner.Owner).Id
            : header.KeyId == key.Id;
}
