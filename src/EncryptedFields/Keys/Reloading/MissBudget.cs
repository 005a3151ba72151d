namespace EncryptedFields;

/// <summary>Limits the loads that find nothing: one for each key id, and a few ids, in an interval.</summary>
internal sealed class MissBudget(int limit, long interval)
{
    private volatile Window _window = new([], long.MinValue);

    public bool Allows(KeyId id, long now)
    {
        var window = _window;
        return now >= window.Ends || (window.Ids.Length < limit && !window.Ids.Contains(id));
    }

    public void Spend(KeyId id, long now)
    {
        var window = _window;
        _window = now < window.Ends ? window with { Ids = [.. window.Ids, id] } : new Window([id], now + interval);
    }

    private sealed record Window(KeyId[] Ids, long Ends);
}
