namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>A user's own store, which counts its calls and lets a test step in before each.</summary>
public sealed class WatchedStore(OwnerKeyStore inner) : OwnerKeyStore
{
    public int Finds { get; set; }

    public int BlockingCalls { get; set; }

    public Action BeforeFind { get; set; }

    public Action AfterFind { get; set; }

    public Action<IReadOnlyList<OwnerKeyRow>> BeforeSave { get; set; }

    public override string Location => "watched";

    public override void Prepare() => inner.Prepare();

    public override IReadOnlyList<OwnerKeyRow> Find(OwnerKeyQuery query)
    {
        (Finds, BlockingCalls) = (Finds + 1, BlockingCalls + 1);
        BeforeFind?.Invoke();
        var found = inner.Find(query);
        AfterFind?.Invoke();
        return found;
    }

    public override async Task<IReadOnlyList<OwnerKeyRow>> FindAsync(OwnerKeyQuery query, CancellationToken cancellationToken)
    {
        await Task.Yield();
        Finds++;
        BeforeFind?.Invoke();
        var found = await inner.FindAsync(query, cancellationToken);
        AfterFind?.Invoke();
        return found;
    }

    public override void Save(IReadOnlyList<OwnerKeyRow> rows)
    {
        BlockingCalls++;
        BeforeSave?.Invoke(rows);
        inner.Save(rows);
    }

    public override async Task SaveAsync(IReadOnlyList<OwnerKeyRow> rows, CancellationToken cancellationToken)
    {
        await Task.Yield();
        BeforeSave?.Invoke(rows);
        await inner.SaveAsync(rows, cancellationToken);
    }

    public override IReadOnlyDictionary<string, long> CountByKey() => inner.CountByKey();

    public List<OwnerKeyRow> Rows() => [.. inner.Find(new OwnerKeyQuery(OwnerKeyColumn.Key, [.. CountByKey().Keys], ""))];

    /// <summary>A backup of the store.</summary>
    public OwnerKeyStore Copy()
    {
        var copy = InMemory();
        foreach (var row in Rows())
        {
            copy.Save([
                new()
                {
                    Id = row.Id,
                    Owner = row.Owner,
                    Within = row.Within,
                    Key = row.Key,
                    Sweep = row.Sweep,
                    Document = row.Document,
                    Version = 1,
                },
            ]);
        }

        return copy;
    }
}
