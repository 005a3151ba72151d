using System.Reflection;
using EncryptedFields.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>Reads a partial property in a query's final <c>Select</c>, where no entity is built to open its holder.</summary>
internal static class HolderProjection
{
    private static readonly MethodInfo OpenMethod = typeof(HolderProjection).GetMethod(nameof(Open))!;

    public static T Open<T>(EncryptedField<T> field, EncryptedValue<T>? holder, Binding binding) =>
        holder is null ? field.Decrypt(KeyScope.Require(field).Keyring, null, binding) : holder.GetPlaintext(field, null, binding);

    /// <summary>Takes the holder and the row's key from the database, and opens one with the other on the client.</summary>
    public static Expression Read(EncryptedProperty property, Expression owner)
    {
        var resultType = property.ValueType.WithNull();
        var holder = ClientSide.Of(Linq.Read(owner, property.Property));
        var binding = property.Binding.AsExpression(key => Linq.Read(owner, key));
        var open = OpenMethod.MakeGenericMethod(property.ValueType);
        var value = Expression.Call(open, property.Column.FieldExpression, holder, binding).As(resultType);

        // A missing row has no key either.
        var isMissing = Expression.Equal(holder, Expression.Constant(null, holder.Type));
        return Expression.Condition(isMissing, Expression.Constant(null, resultType), value);
    }
}
