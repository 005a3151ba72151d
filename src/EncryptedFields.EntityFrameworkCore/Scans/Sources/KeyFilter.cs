using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A condition that finds rows by their keys, which travel as parameters.</summary>
internal sealed class KeyFilter
{
    private const string Prefix = "scan_key";
    private const int LongestList = 1000;

    // A composite key has no list, so its condition comes in a few lengths, and the last key fills the rest.
    private static readonly int[] Lengths = [1, 16, 128];

    private readonly KeyPart[] _keys;
    private readonly bool _isOneParameter;

    public KeyFilter(KeyPart[] keys, ListParameters lists)
    {
        _keys = keys;
        _isOneParameter = keys is [var only] && lists.TravelsWhole(only.Property);
        Conditions = keys is [var key]
            ? [lists.Contain(Prefix, key.Value, key.Property)]
            : Array.ConvertAll(Lengths, length => ParameterConditions.AnyOf([.. Enumerable.Range(0, length).Select(IsKeyAt)]));
    }

    /// <summary>The forms of the condition. Each batch says which it takes.</summary>
    public Expression[] Conditions { get; }

    /// <summary>Splits keys into batches, in the keys' own order, so that the log shows nothing of the order that a scan found.</summary>
    /// <returns>For each batch, which of the <see cref="Conditions"/> it takes, and its parameters.</returns>
    public IEnumerable<(int Condition, Dictionary<string, object?> Parameters)> Batches(IEnumerable<object?[]> keys)
    {
        var sorted = RowKeys.InOrder(keys);
        return _keys is [var key]
            ? sorted.Chunk(_isOneParameter ? int.MaxValue : LongestList).Select(batch => (0, ListOf(key, batch)))
            : sorted.Chunk(Lengths[^1]).Select(Spelled);
    }

    private static Dictionary<string, object?> ListOf(KeyPart key, object?[][] batch) =>
        new() { [Prefix] = ListParameters.ToArray(key.Value.Type, Array.ConvertAll(batch, found => found[0])) };

    private static string NameOf(int row, int part) => $"{Prefix}_{row}_{part}";

    private Expression IsKeyAt(int row) =>
        _keys
            .Select((key, part) => Expression.Equal(key.Value, new QueryParameterExpression(NameOf(row, part), key.Value.Type)))
            .Aggregate(Expression.AndAlso);

    private (int, Dictionary<string, object?>) Spelled(object?[][] batch)
    {
        var condition = Array.FindIndex(Lengths, length => length >= batch.Length);
        var parameters = new Dictionary<string, object?>();
        for (var row = 0; row < Lengths[condition]; row++)
        {
            foreach (var (part, value) in batch[Math.Min(row, batch.Length - 1)].Index())
            {
                parameters.Add(NameOf(row, part), value);
            }
        }

        return (condition, parameters);
    }
}
