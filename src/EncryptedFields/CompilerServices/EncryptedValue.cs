using System.ComponentModel;
using System.Diagnostics;

namespace EncryptedFields.CompilerServices;

/// <summary>
/// The state of a partial encrypted property: a new plaintext, or a stored value that is decrypted on first use.
/// Assigning the property makes a new holder, so copies of a record can share one. For generated code.
/// </summary>
/// <typeparam name="T">The property's type.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
[DebuggerDisplay("[encrypted]")]
public sealed class EncryptedValue<T>
{
    private static readonly bool IsMutable = typeof(T) == typeof(byte[]) || ScalarCodecs.For<T>() is null;

    private readonly Keyring? _keyring;

    // Replaced as a whole, so that readers on several threads each see a consistent pair.
    private Known? _known;

    // The binding of the row that Stored came from. The object may have been given another key since.
    private Binding? _row;

    private EncryptedValue(object? stored, Keyring? keyring, Known? known) => (Stored, _keyring, _known) = (stored, keyring, known);

    /// <summary>The text or bytes that this holder was made from, or null if it was made from a plaintext.</summary>
    public object? Stored { get; }

    /// <summary>Whether the value is null.</summary>
    public bool IsNull => Stored is null && (_known is null || _known.Value is null);

    /// <summary>Whether a list, array or other mutable value has changed since it was decrypted or sealed.</summary>
    public bool IsEdited => _known is { } known && known.IsEdited();

#pragma warning disable CA1000 // Generated code always knows the type argument.
    /// <summary>Holds a value that was just assigned.</summary>
    public static EncryptedValue<T> FromPlaintext(T value) => new(null, null, new Known(value));

    /// <summary>Holds the text form, with the keyring that read it if there is one.</summary>
    public static EncryptedValue<T> FromText(string? stored, Keyring? keyring = null) => new(stored, keyring, null);

    /// <summary>Holds the binary form, with the keyring that read it if there is one.</summary>
    public static EncryptedValue<T> FromBytes(byte[]? stored, Keyring? keyring = null) => new(stored, keyring, null);

    /// <summary>Holds a value that was read from another library's format, and so has no ciphertext of ours yet.</summary>
    public static EncryptedValue<T> FromLegacy(EncryptedField<T> field, Keyring keyring, T value) =>
        new(null, keyring, Known.Pair(field, value, null, keyring, default));

    /// <summary>Encrypts a value now, in the form of the field's column, and holds both.</summary>
    public static EncryptedValue<T> Seal(EncryptedField<T> field, Keyring keyring, T value, Binding binding, NonceBatch? nonces)
    {
        object? stored = field.IsBinary
            ? field.EncryptToBytes(keyring, value, binding, nonces)
            : field.Encrypt(keyring, value, binding, nonces);
        return new(stored, keyring, Known.Pair(field, value, stored, keyring, binding));
    }

    /// <summary>Holds a value beside the plaintext that stands for it in its column.</summary>
    internal static EncryptedValue<T> InClear(EncryptedField<T> field, Keyring keyring, T value, object stored) =>
        new(stored, keyring, Known.Pair(field, value, null, keyring, default));
#pragma warning restore CA1000

    /// <summary>Gives the value if that takes no decryption.</summary>
    public bool TryGetPlaintext(out T value)
    {
        var known = _known;
        value = known is null ? default! : known.Value;
        return known is not null || (Stored is null && default(T) is null);
    }

    /// <summary>Gives the value, decrypting it the first time.</summary>
    public T GetPlaintext(EncryptedField<T> field, Keyring? keyring, Binding binding)
    {
        if (TryGetPlaintext(out var value))
        {
            return value;
        }

        keyring = keyring ?? _keyring ?? throw NoKeyring(field);
        binding = _row ?? binding;
        value = Stored is byte[] bytes ? field.Decrypt(keyring, bytes, binding) : field.Decrypt(keyring, (string?)Stored, binding);
        var known = Known.Pair(field, value, IsCiphertext(field, keyring) ? Stored : null, keyring, binding);
        return (Interlocked.CompareExchange(ref _known, known, null) ?? known).Value;
    }

    /// <summary>Gives the text form. It stays the same until the value, its binding or the keyring changes.</summary>
    public string? GetText(EncryptedField<T> field, Keyring? keyring, Binding binding)
    {
        if (IsNull)
        {
            return null;
        }

        keyring ??= _keyring;
        var isInItsRow = _row is not { } row || row.Context.SequenceEqual(binding.Context);
        if (_known is null && isInItsRow && !field.Options.AllowPlaintext && Spell(Stored) is { } unread)
        {
            return unread;
        }

        keyring = keyring ?? throw NoKeyring(field);
        var value = GetPlaintext(field, keyring, binding);
        if (
            _known is { } known
            && known.Keyring == keyring
            && known.Binding.Context.SequenceEqual(binding.Context)
            && !known.IsEdited()
            && Spell(known.Ciphertext) is { } unchanged
        )
        {
            return unchanged;
        }

        var text = field.Encrypt(keyring, value, binding);

        // A holder that came from a column keeps its first pair, which is what an edit in place is measured against.
        if (Stored is null || !IsMutable)
        {
            _known = Known.Pair(field, value, text, keyring, binding);
        }

        return text;
    }

    /// <summary>A placeholder, so that a log or debug view never shows the value.</summary>
    public override string ToString() => "[encrypted]";

    /// <summary>Notes the row that a new holder was read from.</summary>
    internal void CameFrom(Binding row) => _row = row;

    /// <summary>Whether two holders are known to have one value. A holder that was edited in place equals none, not even itself.</summary>
    internal bool HoldsSameAs(EncryptedField<T> field, EncryptedValue<T> other) =>
        !IsEdited
        && (
            this == other
            || (!other.IsEdited && TryOpen(field, out var mine) && other.TryOpen(field, out var its) && field.AreSame(mine, its))
        );

    /// <summary>A holder that a later edit in place leaves as it is, or else one that notices the edit.</summary>
    internal EncryptedValue<T> Snapshot(EncryptedField<T> field) =>
        IsMutable && _known is { NoticesEdits: false } known ? FromPlaintext(field.Snapshot(known.Value)) : this;

    private bool TryOpen(EncryptedField<T> field, out T value)
    {
        if (TryGetPlaintext(out value) || _row is not { } row)
        {
            return _known is not null;
        }

        try
        {
            value = GetPlaintext(field, null, row);
            return true;
        }
        catch (DecryptionException)
        {
            // A damaged value can still be overwritten.
            return false;
        }
    }

    private static string? Spell(object? stored) =>
        stored is byte[] bytes && bytes.AsSpan().StartsWith(StoredForm.BinaryPrefix)
            ? StoredForm.ToText(bytes.AsSpan(StoredForm.BinaryPrefix.Length))
            : stored as string;

    private static KeyringException NoKeyring(EncryptedField field) =>
        new($"{field.Member} needs a keyring for this. Call UseKeyring(keyring) on the object first.");

    private bool IsCiphertext(EncryptedField field, Keyring keyring) =>
        ValueHeader.TryRead(Spell(Stored), out var header) && field.Recognizes(keyring, header);

    /// <summary>A plaintext, and the ciphertext that stands for it under one keyring and binding.</summary>
    private sealed class Known(T value)
    {
        private EncryptedField<T>? _field;
        private byte[]? _payload;

        public T Value { get; } = value;

        public object? Ciphertext { get; private init; }

        public Keyring? Keyring { get; private init; }

        public Binding Binding { get; private init; }

        public bool NoticesEdits => _payload is not null;

        public static Known Pair(EncryptedField<T> field, T value, object? ciphertext, Keyring keyring, Binding binding) =>
            new(value)
            {
                Ciphertext = ciphertext,
                Keyring = keyring,
                Binding = binding,
                _field = field,
                _payload = IsMutable && value is not null ? field.GetPayload(value) : null,
            };

        public bool IsEdited() => _payload is not null && !_field!.HasPayload(Value, _payload);
    }
}
