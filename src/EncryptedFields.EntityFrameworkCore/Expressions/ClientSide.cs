using System.Reflection;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>
/// Keeps work out of SQL. In the final <c>Select</c>, EF Core runs on the client whatever it cannot translate
/// (RelationalProjectionBindingExpressionVisitor.cs), and it cannot translate <see cref="Value"/>.
/// </summary>
internal static class ClientSide
{
    private static readonly MethodInfo ValueMethod = typeof(ClientSide).GetMethod(nameof(Value))!;

    public static T Value<T>(T value) => value;

    /// <summary>The same value, but whatever is computed from it is computed on the client.</summary>
    public static Expression Of(Expression value) => Expression.Call(ValueMethod.MakeGenericMethod(value.Type), value);

    /// <summary>The same as an object, which is null where SQL's value is.</summary>
    public static Expression AsObject(Expression value) =>
        value.Type.IsValueType
            ? Of(value.As(value.Type.WithNull())).As(typeof(object))
            : Expression.Call(ValueMethod.MakeGenericMethod(typeof(object)), value);
}
