using System.Reflection;
using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// The field behind one of our converters, and how the mapped property carries its value: as it is, in a
/// <see cref="PropertyColumn"/>, or inside a holder, in a <see cref="HolderColumn"/>.
/// </summary>
internal abstract class FieldColumn
{
    private static readonly ConditionalWeakTable<ValueConverter, FieldColumn?> Known = [];

    protected FieldColumn(MethodCallExpression write)
    {
        FieldExpression = write.Arguments[0];
        Values = UntypedField.For(FieldOf(write));
    }

    public EncryptedField Field => Values.Field;

    /// <summary>The field's operations, for callers that do not know its type.</summary>
    public UntypedField Values { get; }

    /// <summary>The static access that gives <see cref="Field"/>, fit for a compiled model.</summary>
    public Expression FieldExpression { get; }

    /// <summary>Whether ciphertexts under one key are equal exactly when a search would call the values equal.</summary>
    public bool IsComparable => Field.Options is { Deterministic: true, IgnoreCase: false, Normalizer: null };

    /// <summary>Whether the app converts the value before it is encrypted.</summary>
    public virtual bool HasConversion => false;

    /// <summary>Null for a converter that is not ours.</summary>
    public static FieldColumn? Of(ValueConverter? converter) => converter is null ? null : Known.GetValue(converter, Recognize);

    /// <summary>The name of the app's property, from that of the mapped one.</summary>
    public abstract string DeclaredName(IReadOnlyProperty mapped);

    /// <summary>The type of the app's property.</summary>
    public abstract Type DeclaredType(IReadOnlyProperty mapped);

    /// <summary>What the field encrypts for a value of the app's property.</summary>
    public abstract object? ToFieldValue(object? declared);

    /// <summary>What the field encrypts for a value of the mapped property. False if finding out would take a decryption.</summary>
    public abstract bool TryGetFieldValue(object? mapped, out object? value);

    /// <summary>What a row stores for a value of the field.</summary>
    public object ToStored(KeyScope scope, object value, Binding binding) =>
        PlaintextForms.ForWriting(scope, Field) is { } form
            ? Values.InClear(scope.Keyring, value, form)
            : Values.Encrypt(scope.Keyring, value, binding, scope.Nonces);

    /// <summary>Whether a column of either field can be read as a column of the other.</summary>
    public bool StoresLike(FieldColumn other) =>
        Field.Name == other.Field.Name
        && Field.PayloadType == other.Field.PayloadType
        && Field.IsBinary == other.Field.IsBinary
        && Field.Options.BindTo == other.Field.Options.BindTo
        && Field.Options.KeyPer == other.Field.Options.KeyPer
        && HasConversion == other.HasConversion;

    /// <summary>Whether the database can compare a column of this field with one of the other.</summary>
    public bool ComparesWith(FieldColumn other) =>
        IsComparable
        && other.IsComparable
        && StoresLike(other)
        && Field.Options.Suite == other.Field.Options.Suite
        && Field.Options.PadTo == other.Field.Options.PadTo;

    protected static EncryptedField FieldOf(MethodCallExpression write) =>
        Expression.Lambda<Func<EncryptedField>>(write.Arguments[0]).Compile(preferInterpretation: true)();

    protected ValueConverter KnownAsThis(ValueConverter converter)
    {
        Known.Add(converter, this);
        return converter;
    }

    private static FieldColumn? Recognize(ValueConverter converter)
    {
        if (converter.ConvertToProviderExpression.Body is not MethodCallExpression write)
        {
            return null;
        }

        return write.Method.GetCustomAttribute<ConverterMethodAttribute>() switch
        {
            null => null,
            { TakesHolder: true } => HolderColumn.For(write),
            _ => PropertyColumn.For(converter, write),
        };
    }
}
