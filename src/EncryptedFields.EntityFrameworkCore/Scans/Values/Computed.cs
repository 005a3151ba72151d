using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Code that works out a value from <see cref="Frame"/>, and where the value comes from, which decides how it compares.</summary>
/// <param name="Code">The code. A value that can be missing is in a type that can be null, under a cast to the query's type.</param>
internal sealed record Computed(Expression Code)
{
    /// <summary>The parameter that all such code reads.</summary>
    public static ParameterExpression Frame { get; } = Expression.Parameter(typeof(Frame), "frame");

    /// <summary>The encrypted properties whose text is in it, or whose value it is.</summary>
    public EncryptedProperty[] From { get; init; } = [];

    /// <summary>The plain columns whose text is in it.</summary>
    public Expression[] PlainText { get; init; } = [];

    /// <summary>Whether it is a value as a row has it, and nothing made from one.</summary>
    public bool IsWhole { get; init; }

    /// <summary>Code that gives an object, as a value of a type.</summary>
    public static Expression Typed(Expression boxed, Type type) =>
        Expression.Call(typeof(Computed), nameof(Unbox), [type.WithNull()], boxed).As(type);

    public static Expression Calling(Func<Frame, object?> read, Type type) =>
        Typed(Expression.Invoke(Expression.Constant(read), Frame), type);

    public static Computed MadeFrom(Expression code, IReadOnlyList<Computed> parts, bool isWhole) =>
        new(code)
        {
            From = [.. parts.SelectMany(part => part.From).Distinct()],
            PlainText = [.. parts.SelectMany(part => part.PlainText)],
            IsWhole = isWhole && parts.Any(part => part.IsWhole),
        };

    public Func<Frame, object?> ToFunction() => Compile<object?>(Code.Boxed());

    /// <summary>As in a <c>WHERE</c>, null is not true.</summary>
    public Func<Frame, bool> ToTest() => Compile<bool>(Code.IsTrue());

    // A cast here would be taken for one of the query's own.
    private static T Unbox<T>(object? value) => (T)value!;

    private static Func<Frame, T> Compile<T>(Expression code) =>
        Expression.Lambda<Func<Frame, T>>(new ParameterReader().Visit(code), Frame).Compile();

    private sealed class ParameterReader : ExpressionVisitor
    {
        protected override Expression VisitExtension(Expression node) =>
            Expression
                .Call(Frame, nameof(Scans.Frame.Parameter), null, Expression.Constant(((QueryParameterExpression)node).Name))
                .As(node.Type);
    }
}
