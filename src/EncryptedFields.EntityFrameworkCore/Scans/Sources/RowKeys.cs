using System.Collections;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Compares keys, each of which is an array of its parts.</summary>
internal sealed class RowKeys : IEqualityComparer<object?[]>
{
    public static RowKeys Comparer { get; } = new();

    public static object?[] Of(object?[] row, int[] columns) => Array.ConvertAll(columns, column => row[column]);

    public static object?[] Of(Frame frame, Func<Frame, object?>[] parts)
    {
        var key = new object?[parts.Length];
        for (var at = 0; at < parts.Length; at++)
        {
            key[at] = parts[at](frame);
        }

        return key;
    }

    /// <summary>Sorts keys by nothing but themselves.</summary>
    public static IEnumerable<object?[]> InOrder(IEnumerable<object?[]> keys) => keys.Order(Comparer<object?[]>.Create(Compare));

    public bool Equals(object?[]? x, object?[]? y) => StructuralComparisons.StructuralEqualityComparer.Equals(x, y);

    public int GetHashCode(object?[] obj)
    {
        var hash = new HashCode();
        foreach (var part in obj)
        {
            hash.Add(part is null ? 0 : StructuralComparisons.StructuralEqualityComparer.GetHashCode(part));
        }

        return hash.ToHashCode();
    }

    private static int Compare(object?[] left, object?[] right)
    {
        for (var at = 0; at < left.Length; at++)
        {
            if (ValueOrder.Ordinal.Compare(Sortable(left[at]), Sortable(right[at])) is not 0 and var order)
            {
                return order;
            }
        }

        return 0;
    }

    // A key of the app's own type may have no order.
    private static object? Sortable(object? part) => part is byte[] or IComparable or null ? part : part.GetHashCode();
}
