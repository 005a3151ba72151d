using System.Collections;

namespace EncryptedFields.EntityFrameworkCore.Auditing;

/// <summary>The values of one field that await a report. A converter counts each, and the query's code then names its row.</summary>
internal sealed class FieldTally(string member)
{
    private readonly List<(string Entity, List<object> Keys)> _rows = [];

    public string Member => member;

    /// <summary>The values whose rows have not been named.</summary>
    public int WithoutRow { get; set; }

    /// <summary>Names the row of a value that has been counted.</summary>
    /// <param name="entity">The name of the row's entity.</param>
    /// <param name="key">Its key.</param>
    /// <param name="hasMany">Whether a row can have several values of the field, in a JSON array.</param>
    public void NameRow(string entity, object key, bool hasMany)
    {
        if (WithoutRow == 0)
        {
            return;
        }

        // EF Core decrypts a value for each use in a projection, and builds each element of a split collection twice
        // (PopulateSplitIncludeCollection in ShaperProcessingExpressionVisitor.ClientMethods.cs).
        WithoutRow--;
        var keys = KeysOf(entity);
        if (hasMany || keys.Count == 0 || !AreSame(keys[^1], key))
        {
            keys.Add(key);
        }
    }

    public IEnumerable<EncryptedRead> ToReads(DbContext context)
    {
        foreach (var (entity, keys) in _rows)
        {
            yield return new EncryptedRead(context, member, keys.Count, context.Model.FindEntityType(entity), keys.AsReadOnly());
        }

        if (WithoutRow > 0)
        {
            yield return new EncryptedRead(context, member, WithoutRow, null, []);
        }
    }

    private static bool AreSame(object left, object right) =>
        left is Array ? StructuralComparisons.StructuralEqualityComparer.Equals(left, right) : left.Equals(right);

    private List<object> KeysOf(string entity)
    {
        foreach (var rows in _rows)
        {
            if (rows.Entity == entity)
            {
                return rows.Keys;
            }
        }

        _rows.Add((entity, []));
        return _rows[^1].Keys;
    }
}
