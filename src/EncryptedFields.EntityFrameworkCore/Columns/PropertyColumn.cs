using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>A column whose property holds the value itself.</summary>
internal abstract class PropertyColumn(ValueConverter converter, MethodCallExpression write) : FieldColumn(write)
{
    private readonly Func<object, object?>? _conversion = CompileConversion(converter, write);

    public override bool HasConversion => _conversion is not null;

    public static PropertyColumn For(ValueConverter converter, MethodCallExpression write) =>
        FieldOf(write).NeedsRow ? new RowColumn(converter, write) : new ValueColumn(converter, write);

    public override string DeclaredName(IReadOnlyProperty mapped) => mapped.Name;

    public override Type DeclaredType(IReadOnlyProperty mapped) => mapped.ClrType;

    public override object? ToFieldValue(object? declared) => declared is null || _conversion is null ? declared : _conversion(declared);

    public override bool TryGetFieldValue(object? mapped, out object? value)
    {
        value = ToFieldValue(mapped);
        return true;
    }

    /// <summary>The app's own conversion, which stands inside the converter's call to encrypt. Null if it has none.</summary>
    private static Func<object, object?>? CompileConversion(ValueConverter converter, MethodCallExpression write)
    {
        var declared = converter.ConvertToProviderExpression.Parameters[0];
        var conversion = write.Arguments[1];
        if (conversion == declared)
        {
            return null;
        }

        // For a value type, a test of ours comes first. It matters only while a compiled model is written.
        if (
            conversion is ConditionalExpression { Test: MethodCallExpression test } guarded
            && test.Method.DeclaringType == write.Method.DeclaringType
        )
        {
            conversion = guarded.IfFalse;
        }

        var boxed = Expression.Parameter(typeof(object));
        var converted = Expression.Invoke(Expression.Lambda(conversion, declared), Expression.Convert(boxed, converter.ModelClrType));
        return Expression.Lambda<Func<object, object?>>(Expression.Convert(converted, typeof(object)), boxed).Compile();
    }
}
