using System.Reflection;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>The key properties that a field's <c>BindTo</c> names, and the way from their values to a <see cref="Binding"/>.</summary>
internal sealed class RowBinding(IProperty[] keys)
{
    private static readonly MethodInfo And = typeof(Binding).GetMethod(nameof(Binding.And))!;

    private Func<object?[], Binding>? _bind;

    /// <summary>Empty for a field that is not bound.</summary>
    public IProperty[] Keys { get; } = keys;

    public static string[] KeyNames(string? bindTo) => bindTo?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>The binding of a row, from the values of its <see cref="Keys"/>.</summary>
    public Binding For(object?[] values)
    {
        if (Keys.Length == 0)
        {
            return default;
        }

        _bind ??= Compile();
        return _bind(values);
    }

    /// <summary>The same as an expression, given one that reads each key.</summary>
    public Expression AsExpression(Func<IProperty, Expression> read) => Combine(Keys.Select(read));

    private static Expression Combine(IEnumerable<Expression> values)
    {
        Expression binding = Expression.Default(typeof(Binding));
        foreach (var value in values)
        {
            binding = Expression.Call(binding, And.MakeGenericMethod(value.Type), value);
        }

        return binding;
    }

    private Func<object?[], Binding> Compile()
    {
        var array = Expression.Parameter(typeof(object[]));
        var values = Keys.Select(
            (key, position) => Expression.Convert(Expression.ArrayIndex(array, Expression.Constant(position)), key.ClrType)
        );
        return Expression.Lambda<Func<object?[], Binding>>(Combine(values), array).Compile();
    }
}
