namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The rows of every source but the one that is streamed, each under its parent's key.</summary>
internal sealed class PreloadedRows
{
    private readonly Dictionary<Source, (int[] ParentKey, Dictionary<object?[], List<object?[]>> Rows)> _sources = [];

    /// <param name="source">The source.</param>
    /// <param name="parentKey">The columns of its parent's key, in the parent's rows.</param>
    /// <param name="link">The same in its own rows.</param>
    /// <returns>What adds a row.</returns>
    public Action<object?[]> Begin(Source source, int[] parentKey, int[] link)
    {
        var byParent = new Dictionary<object?[], List<object?[]>>(RowKeys.Comparer);
        _sources.Add(source, (parentKey, byParent));
        return row =>
        {
            var key = RowKeys.Of(row, link);
            if (!byParent.TryGetValue(key, out var rows))
            {
                byParent.Add(key, rows = []);
            }

            rows.Add(row);
        };
    }

    public List<object?[]> RowsFor(Source source, Frame outer)
    {
        var (parentKey, rows) = _sources[source];
        var parent = source.Parent is null ? [] : outer.RowOf(source.Parent);
        return parent is null ? [] : rows.GetValueOrDefault(RowKeys.Of(parent, parentKey)) ?? [];
    }
}
