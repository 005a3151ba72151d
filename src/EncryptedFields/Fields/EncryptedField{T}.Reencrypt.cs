using System.Text;

namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    private ValueCipher? _presentNameOnly;

    /// <summary>
    /// Brings a stored value to what the field and the keyring would write now: key, suite, options, name and form. A JSON
    /// value keeps its text, with any members that <typeparamref name="T"/> does not have.
    /// </summary>
    /// <param name="keyring">A keyring that holds the key which the value names.</param>
    /// <param name="stored">The stored value, as a string or bytes.</param>
    /// <param name="value">The value inside, for its index.</param>
    /// <param name="binding">The row's key, for a field with <c>BindTo</c>.</param>
    /// <param name="nonces">Speeds up a long run.</param>
    /// <returns>
    /// <paramref name="stored"/> itself if it is up to date. Otherwise a string, or bytes if <see cref="EncryptedField.IsBinary"/>.
    /// </returns>
    /// <exception cref="DecryptionException">The value cannot be read.</exception>
    public object Reencrypt(Keyring keyring, object stored, out T value, Binding binding = default, NonceBatch? nonces = null)
    {
        ThrowIfErased(stored, binding);
        value = stored switch
        {
            string text => Decrypt(keyring, text, binding),
            byte[] bytes => Decrypt(keyring, bytes, binding),
            _ => throw new ArgumentException("A stored value is a string or bytes.", nameof(stored)),
        };

        var isSealed =
            ValueHeader.TryReadStored(stored, out var header) && (!Options.AllowPlaintext || Cipher.IsOurs(keyring.KeySource, header));
        var isInForm = stored is byte[] binary ? IsBinary && (!isSealed || binary.AsSpan().StartsWith(StoredForm.BinaryPrefix)) : !IsBinary;
        if (Options.WritePlaintext && !isSealed && isInForm)
        {
            return stored;
        }

        var payload = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            if (_codec.Type != PayloadType.Json)
            {
                Write(value, canonical: false, ref payload);
            }
            else if (isSealed)
            {
                Cipher.Open(keyring.KeySource, StoredForm.BodyOf(stored), binding, ref payload);
            }
            else
            {
                payload.Append(stored as byte[] ?? Encoding.UTF8.GetBytes((string)stored));
            }

            return Store(keyring, value, ref payload, binding, nonces, isSealed && isInForm ? stored : null, header);
        }
        finally
        {
            payload.Dispose();
        }
    }

    /// <summary>Gives a payload in the field's form, or <paramref name="current"/> if that is what would be written.</summary>
    private object Store(
        Keyring keyring,
        T value,
        ref Scratch payload,
        Binding binding,
        NonceBatch? nonces,
        object? current = null,
        ValueHeader header = default
    )
    {
        if (Options.WritePlaintext)
        {
            return ToClearForm(
                keyring,
                _codec.Type == PayloadType.Json ? Encoding.UTF8.GetString(payload.Written) : (object)value!,
                IsBinary
            );
        }

        if (payload.Length > MaxValueSize)
        {
            throw ValueErrors.Unwritable(Member, UnfitValueException.TooLarge().Message);
        }

        var key = keyring.KeySource.GetWritingKey(Options.Deterministic);
        Cipher.Shape(ref payload, out var flags);
        if (
            current is not null
            && IsUnderWritingKey(current, header, key, binding)
            && header.Flags == flags
            && Cipher.Writes(header)
            && (Options.PadTo == 0 || StoredForm.BodyOf(current).Length == Cipher.SealedSize(header, payload.Length))
            && IsUnderPresentName(keyring, current, header, binding)
        )
        {
            return current;
        }

        var body = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            Cipher.Seal(keyring.KeySource, key, flags, payload.Written, binding, nonces, ref body);
            return IsBinary ? StoredForm.ToBinary(body.Written) : StoredForm.ToText(body.Written);
        }
        finally
        {
            body.Dispose();
        }
    }

    // One previous name in 65,536 has the check of the present one, and then only decrypting tells them apart.
    private bool IsUnderPresentName(Keyring keyring, object stored, ValueHeader header, Binding binding)
    {
        if (!Options.PreviousNames.Any(header.MatchesName))
        {
            return true;
        }

        var payload = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            _presentNameOnly ??= new ValueCipher(Member, [new FieldName(Name)], _codec.Type, Options);
            _presentNameOnly.Open(keyring.KeySource, StoredForm.BodyOf(stored), binding, ref payload);
            return true;
        }
        catch (DecryptionException)
        {
            return false;
        }
        finally
        {
            payload.Dispose();
        }
    }
}
