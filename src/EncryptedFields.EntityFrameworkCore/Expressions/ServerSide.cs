using System.Reflection;

namespace EncryptedFields.EntityFrameworkCore.Expressions;

/// <summary>Marks a part of the final <c>Select</c> that is to mean what it would in a <c>Where</c>, and so may use an index.</summary>
internal static class ServerSide
{
    private static readonly MethodInfo ValueMethod = typeof(ServerSide).GetMethod(nameof(Value))!;

    public static T Value<T>(T value) => value;

    public static Expression Of(Expression value) => Expression.Call(ValueMethod.MakeGenericMethod(value.Type), value);

    public static Expression? Match(Expression node) =>
        node is MethodCallExpression call && call.Method.DeclaringType == typeof(ServerSide) ? call.Arguments[0] : null;
}
