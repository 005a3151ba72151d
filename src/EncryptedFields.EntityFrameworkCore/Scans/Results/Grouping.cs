namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A group in a query's result.</summary>
internal sealed class Grouping<TKey, TElement>(TKey key, List<TElement> members) : List<TElement>(members), IGrouping<TKey, TElement>
{
    public TKey Key { get; } = key;
}
