using EncryptedFields.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// A column whose mapped property is the generated holder of a partial property. Its converter only carries the
/// ciphertext: a save seals the holder first, and the property's getter opens it, both with the row's key.
/// </summary>
internal abstract class HolderColumn(MethodCallExpression write) : FieldColumn(write)
{
    public static HolderColumn For(MethodCallExpression write) =>
        (HolderColumn)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(write.Method.GetGenericArguments()), write)!;

    public override string DeclaredName(IReadOnlyProperty mapped) => GeneratedNames.PropertyOfHolder(mapped.Name);

    public override Type DeclaredType(IReadOnlyProperty mapped) => Field.ValueType;

    public override object? ToFieldValue(object? declared) => declared;

    /// <summary>The string or bytes in a holder. Null for one that is not sealed.</summary>
    public abstract object? StoredIn(object holder);

    /// <summary>Notes the row that a new holder was read from.</summary>
    public abstract void NoteRow(object holder, Binding binding);

    /// <summary>A holder that has only a value.</summary>
    public abstract object Unsealed(object value);

    public abstract object? Open(object holder, Keyring keyring, Binding binding);

    /// <summary>Encrypts a value, and gives a holder of both.</summary>
    public abstract object Seal(KeyScope scope, object value, Binding binding);

    private sealed class Typed<T>(MethodCallExpression write) : HolderColumn(write)
    {
        private EncryptedField<T> TypedField => (EncryptedField<T>)Field;

        public override bool TryGetFieldValue(object? mapped, out object? value)
        {
            if (mapped is null)
            {
                value = null;
                return true;
            }

            var isKnown = ((EncryptedValue<T>)mapped).TryGetPlaintext(out var plaintext);
            value = isKnown ? plaintext : null;
            return isKnown;
        }

        public override object? StoredIn(object holder) => ((EncryptedValue<T>)holder).Stored;

        public override void NoteRow(object holder, Binding binding) => ((EncryptedValue<T>)holder).CameFrom(binding);

        public override object Unsealed(object value) => EncryptedValue<T>.FromPlaintext((T)value);

        public override object? Open(object holder, Keyring keyring, Binding binding) =>
            ((EncryptedValue<T>)holder).GetPlaintext(TypedField, keyring, binding);

        public override object Seal(KeyScope scope, object value, Binding binding) =>
            PlaintextForms.ForWriting(scope, Field) is { } form
                ? EncryptedValue<T>.InClear(TypedField, scope.Keyring, (T)value, Values.InClear(scope.Keyring, value, form))
                : EncryptedValue<T>.Seal(TypedField, scope.Keyring, (T)value, binding, scope.Nonces);
    }
}
