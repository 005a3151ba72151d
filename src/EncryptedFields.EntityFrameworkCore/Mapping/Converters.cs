using System.Reflection;
using EncryptedFields.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>
/// Builds the converter of a property that has no generated one, or that the app converts first. It is made of static
/// calls and constants, which a compiled model can write down.
/// </summary>
internal static class Converters
{
    private static readonly MethodInfo CreateTypedMethod = typeof(Converters).GetMethod(
        nameof(CreateTyped),
        BindingFlags.NonPublic | BindingFlags.Static
    )!;

    /// <param name="member">The field, as <c>Type.Property</c>.</param>
    /// <param name="options">The field's options.</param>
    /// <param name="propertyType">The type of the app's property.</param>
    /// <param name="conversion">The app's own conversion, if it has one.</param>
    /// <param name="mapped">The property that maps the column. It may be a holder of that type.</param>
    public static ValueConverter Create(
        string member,
        EncryptedFieldOptions options,
        Type propertyType,
        ValueConverter? conversion,
        IReadOnlyProperty mapped
    ) =>
        (ValueConverter)
            CreateTypedMethod
                .MakeGenericMethod(conversion?.ProviderClrType ?? propertyType)
                .Invoke(null, BindingFlags.DoNotWrapExceptions, null, [member, options, conversion, mapped], null)!;

    private static ValueConverter CreateTyped<T>(
        string member,
        EncryptedFieldOptions options,
        ValueConverter? conversion,
        IReadOnlyProperty mapped
    )
    {
        var isHolder = mapped.ClrType == typeof(EncryptedValue<T>);
        var erasesToNull = conversion is not null && options.KeyPer is not null && mapped.IsNullable;
        var field = new EncryptedField<T>(member, options);
        var description = FieldDescription.Of(field).Serialize();
        EncryptedColumn.Remember(description, field);

        var storedType = field.IsBinary ? typeof(byte[]) : typeof(string);
        var modelType = isHolder || erasesToNull ? mapped.ClrType : conversion?.ModelClrType ?? typeof(T);
        var value = Expression.Parameter(modelType, "value");
        var stored = Expression.Parameter(storedType, "stored");
        var access = Call(nameof(EncryptedColumn.Field), [typeof(T)], Expression.Constant(description));

        Expression written = value;
        Expression read = Call(GeneratedNames.ReadMethod(isHolder, field.IsBinary), [typeof(T)], access, stored);
        if (conversion is not null)
        {
            written = conversion.ConvertToProviderExpression.AppliedTo(written.As(conversion.ModelClrType));
            read = conversion.ConvertFromProviderExpression.AppliedTo(read);
        }

        if (erasesToNull)
        {
            read = Call(nameof(EncryptedColumn.NullIfErased), [modelType], Expression.Lambda(read.As(modelType)));
        }

        if (conversion is not null && modelType.IsValueType)
        {
            // A compiled model keeps the type's default as a marker, and the app's conversion may not map default to default.
            written = DefaultIf(Call(nameof(EncryptedColumn.IsModelDefault), [modelType], value), written);
            read = DefaultIf(Call(nameof(EncryptedColumn.IsDefaultMarker), null, stored), read);
        }

        var write = Call(GeneratedNames.WriteMethod(isHolder, field.IsBinary), [typeof(T)], access, written);
        return (ValueConverter)
            Activator.CreateInstance(
                typeof(ValueConverter<,>).MakeGenericType(modelType, storedType),
                Expression.Lambda(write, value),
                Expression.Lambda(Expression.GetFuncType(storedType, modelType), read, stored),
                null
            )!;
    }

    private static MethodCallExpression Call(string method, Type[]? typeArguments, params Expression[] arguments) =>
        Expression.Call(typeof(EncryptedColumn), method, typeArguments, arguments);

    private static ConditionalExpression DefaultIf(Expression test, Expression otherwise) =>
        Expression.Condition(test, Expression.Default(otherwise.Type), otherwise);
}
