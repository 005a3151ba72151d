namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The rows that one run's result needs, by the load that gives them.</summary>
internal sealed class Demands
{
    private readonly Dictionary<LateLoad, Dictionary<object?[], Demand>> _byLoad = [];

    public Demand Add(LateLoad load, Frame frame)
    {
        if (!_byLoad.TryGetValue(load, out var demands))
        {
            _byLoad.Add(load, demands = new(RowKeys.Comparer));
        }

        var candidate = frame.RowOf(load.Source)!;
        var key = load.KeyOf(candidate);
        return demands.TryGetValue(key, out var demand) ? demand : demands[key] = new Demand(candidate);
    }

    /// <summary>False if a row has changed since it was decided on.</summary>
    public async Task<bool> TryLoad(ScanRun run)
    {
        foreach (var (load, demands) in _byLoad)
        {
            if (!await load.TryLoad(run, demands).ConfigureAwait(false))
            {
                return false;
            }
        }

        return true;
    }
}
