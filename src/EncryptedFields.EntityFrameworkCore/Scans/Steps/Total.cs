using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Counts and adds up numbers of one type, passing over null as SQL does.</summary>
internal sealed class Total
{
    private decimal _exact;
    private double _floating;
    private double _lost;

    public long Count { get; private set; }

    /// <summary>What an operator gives, in its own type.</summary>
    public static Func<Total, object?> For(string name, Type type) =>
        name switch
        {
            nameof(Queryable.Sum) => total => As(type, total.Sum(type)),
            nameof(Queryable.Average) => total => total.Count == 0 ? null : As(type, total.Average(type)),
            _ => total => As(type, total.Count),
        };

    public void Add(object? value)
    {
        Count += value is null ? 0 : 1;
        switch (value)
        {
            case decimal number:
                _exact += number;
                break;
            case int number:
                _exact += number;
                break;
            case long number:
                _exact += number;
                break;
            case double number:
                AddFloating(number);
                break;
            case float number:
                AddFloating(number);
                break;
        }
    }

    private static object As(Type type, object number) => Convert.ChangeType(number, type, CultureInfo.InvariantCulture);

    private object Sum(Type type) => type == typeof(double) || type == typeof(float) ? Floating() : _exact;

    private object Average(Type type) => type == typeof(decimal) ? _exact / Count : Floating() / Count;

    private double Floating() => (double)_exact + (double.IsFinite(_floating) ? _floating + _lost : _floating);

    // What rounding drops is kept apart, so the sum hardly depends on the order of the rows.
    private void AddFloating(double number)
    {
        var sum = _floating + number;
        _lost += Math.Abs(_floating) >= Math.Abs(number) ? _floating - sum + number : number - sum + _floating;
        _floating = sum;
    }
}
