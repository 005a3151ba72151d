namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>
/// A date as <c>Year * 10000 + Month * 100 + Day</c>, which is how ASP.NET Core OData compares two (ExpressionBinderHelper.cs).
/// </summary>
internal static class DateNumber
{
    /// <summary>The <see cref="DateOnly"/> that a node is the number of, if it is one.</summary>
    public static Expression? Match(Expression node) =>
        node switch
        {
            UnaryExpression { NodeType: ExpressionType.Convert } cast when cast.Type == typeof(int?) => Match(cast.Operand),
            BinaryExpression { NodeType: ExpressionType.Add, Left: BinaryExpression { NodeType: ExpressionType.Add } sum } whole
                when PartOf(whole.Right, nameof(DateOnly.Day)) is { } date
                    && Is(date, Scaled(sum.Left, nameof(DateOnly.Year), 10000))
                    && Is(date, Scaled(sum.Right, nameof(DateOnly.Month), 100)) => date,
            _ => null,
        };

    /// <summary>The date of a number. One that is no date stays a number, and so equals none.</summary>
    public static object? ToDate(int? number)
    {
        var (year, month, day) = (number / 10000 ?? 0, number / 100 % 100 ?? 0, number % 100 ?? 0);
        var isDate = year is >= 1 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return isDate ? new DateOnly(year, month, day) : number;
    }

    private static bool Is(Expression date, Expression? other) =>
        Microsoft.EntityFrameworkCore.Query.ExpressionEqualityComparer.Instance.Equals(date, other);

    private static Expression? Scaled(Expression node, string part, int factor) =>
        node is BinaryExpression { NodeType: ExpressionType.Multiply, Right: ConstantExpression { Value: int by } } product && by == factor
            ? PartOf(product.Left, part)
            : null;

    private static Expression? PartOf(Expression node, string part) =>
        node is MemberExpression member && member.Member.DeclaringType == typeof(DateOnly) && member.Member.Name == part
            ? member.Expression
            : null;
}
