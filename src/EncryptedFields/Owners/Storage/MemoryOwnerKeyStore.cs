namespace EncryptedFields;

internal sealed class MemoryOwnerKeyStore : OwnerKeyStore
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, OwnerKeyRow> _byId = [];
    private readonly Dictionary<string, OwnerKeyRow> _byOwner = [];

    public override string Location => "memory";

    public override IReadOnlyList<OwnerKeyRow> Find(OwnerKeyQuery query)
    {
        lock (_lock)
        {
            var rows = query.Column switch
            {
                OwnerKeyColumn.Id => query.Values.Select(_byId.GetValueOrDefault).OfType<OwnerKeyRow>(),
                OwnerKeyColumn.Owner => query.Values.Select(_byOwner.GetValueOrDefault).OfType<OwnerKeyRow>(),
                _ => _byId.Values.Where(row => query.Values.Contains(row[query.Column])),
            };
            return
            [
                .. rows.Where(row => string.CompareOrdinal(row.Id, query.After) > 0)
                    .OrderBy(row => row.Id, StringComparer.Ordinal)
                    .Take(query.Limit),
            ];
        }
    }

    public override void Save(IReadOnlyList<OwnerKeyRow> rows)
    {
        lock (_lock)
        {
            foreach (var row in rows)
            {
                var stored = _byOwner.GetValueOrDefault(row.Owner);
                if (stored is null ? row.Version == 1 : stored.Id == row.Id && stored.Version + 1 == row.Version)
                {
                    _byId[row.Id] = _byOwner[row.Owner] = row;
                }
            }
        }
    }

    public override IReadOnlyDictionary<string, long> CountByKey()
    {
        lock (_lock)
        {
            return _byId.Values.CountBy(row => row.Key).ToDictionary(count => count.Key, count => (long)count.Value);
        }
    }
}
