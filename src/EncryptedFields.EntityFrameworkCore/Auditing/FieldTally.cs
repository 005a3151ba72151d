namespace EncryptedFields.EntityFrameworkCore.Auditing;

/// <summary>The values of one field that are yet to be reported. A converter counts each, and the query's code then names its row.</summary>
internal sealed class FieldTally(string member)
{
    private readonly List<(string Entity, List<object> Keys)> _rows = [];

    public string Member => member;

    /// <summary>The values whose rows have not been named.</summary>
    public int WithoutRow { get; set; }

    /// <summary>A projection may use one value several times, so this names a row only for a value that still lacks one.</summary>
    public void NameRow(string entity, object key)
    {
        if (WithoutRow > 0)
        {
            WithoutRow--;
            KeysOf(entity).Add(key);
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
