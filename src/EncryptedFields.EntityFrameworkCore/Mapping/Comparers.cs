using System.Collections;
using EncryptedFields.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>
/// Builds comparers that notice an edit in place. For a converted class or list EF Core keeps only the reference
/// (ValueComparer`.cs), so the edit would never be saved.
/// </summary>
internal static class Comparers
{
    /// <summary>Null where EF Core's own comparer will do.</summary>
    public static ValueComparer? Create(FieldColumn column, Type propertyType, ValueConverter? conversion)
    {
        var type = conversion?.ModelClrType ?? propertyType;
        var left = Expression.Parameter(type, "left");
        var right = Expression.Parameter(type, "right");
        if (column is HolderColumn)
        {
            var same = OfColumn(column, nameof(EncryptedColumn.HoldersAreSame), left, right);
            return Build(left, right, same, OfColumn(column, nameof(EncryptedColumn.HolderSnapshot), left));
        }

        if (conversion is null)
        {
            var isMutable = column.Field.PayloadType is PayloadType.Json or PayloadType.Bytes;
            return isMutable ? Build(left, right, AreSame(column, left, right), Snapshot(column, left)) : null;
        }

        var isCollection = type != typeof(string) && type.IsAssignableTo(typeof(IEnumerable));
        return isCollection ? ThroughConversion(column, left, right, conversion) : null;
    }

    /// <summary>Takes two ciphertexts of one value as equal.</summary>
    public static ValueComparer OfStoredValues(FieldColumn column)
    {
        var type = column.Field.IsBinary ? typeof(byte[]) : typeof(string);
        var left = Expression.Parameter(type, "left");
        var right = Expression.Parameter(type, "right");
        return Build(left, right, OfColumn(column, nameof(EncryptedColumn.HoldSameValue), left, right), snapshot: left);
    }

    private static MethodCallExpression OfColumn(FieldColumn column, string method, params Expression[] arguments) =>
        Expression.Call(typeof(EncryptedColumn), method, [column.Field.ValueType], [column.FieldExpression, .. arguments]);

    private static ValueComparer ThroughConversion(
        FieldColumn column,
        ParameterExpression left,
        ParameterExpression right,
        ValueConverter conversion
    )
    {
        var convert = conversion.ConvertToProviderExpression;
        var equal = AreSame(column, convert.AppliedTo(left), convert.AppliedTo(right));
        var snapshot = conversion.ConvertFromProviderExpression.AppliedTo(Snapshot(column, convert.AppliedTo(left)));
        if (!left.Type.IsValueType)
        {
            // The app's conversion is never given null.
            equal = Expression.Condition(Expression.OrElse(IsNull(left), IsNull(right)), Expression.ReferenceEqual(left, right), equal);
            snapshot = Expression.Condition(IsNull(left), left, snapshot, left.Type);
        }

        return Build(left, right, equal, snapshot);
    }

    private static Expression AreSame(FieldColumn column, Expression left, Expression right) =>
        Expression.Call(column.FieldExpression, nameof(EncryptedField<>.AreSame), null, left, right);

    private static Expression Snapshot(FieldColumn column, Expression value) =>
        Expression.Call(column.FieldExpression, nameof(EncryptedField<>.Snapshot), null, value);

    private static BinaryExpression IsNull(Expression value) => Expression.ReferenceEqual(value, Expression.Constant(null, value.Type));

    private static ValueComparer Build(ParameterExpression left, ParameterExpression right, Expression equal, Expression snapshot) =>
        (ValueComparer)
            Activator.CreateInstance(
                typeof(ValueComparer<>).MakeGenericType(left.Type),
                Expression.Lambda(equal, left, right),
                Expression.Lambda(Expression.Constant(0), left),
                Expression.Lambda(snapshot, left)
            )!;
}
