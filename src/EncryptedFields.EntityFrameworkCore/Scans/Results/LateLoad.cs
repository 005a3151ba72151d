namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Loads parts of the result for some rows of a source, by their keys, as an ordinary query does.</summary>
internal sealed class LateLoad(Source source)
{
    private readonly List<Expression> _values = [];
    private int[] _keyColumns = [];
    private KeyedStatement? _trusting;
    private KeyedStatement? _checking;
    private KeyValuePair<int, Func<object?, object?, bool>>[] _checks = [];

    public Source Source => source;

    /// <returns>The value's position in a loaded row.</returns>
    public int Add(Expression value)
    {
        _values.Add(value);
        return _values.Count - 1;
    }

    /// <summary>Makes the queries, once the source has all its joins and columns.</summary>
    public void Finish(StatementSettings settings, ListParameters lists)
    {
        var keys = source.AllKeys!;
        var filter = new KeyFilter(keys, lists);
        var rows = source.Matching(isNarrowed: false);
        _keyColumns = source.ColumnsOf(keys);
        _checks = [.. source.Deciding];
        Expression[] selected = [.. _values, .. keys.Select(key => key.Value)];
        Expression[] deciding = [.. _checks.Select(check => source.Columns[check.Key])];
        _trusting = new KeyedStatement(filter, isWanted => rows.Where(isWanted).SelectRow(selected), settings);
        _checking = new KeyedStatement(filter, isWanted => rows.Where(isWanted).SelectRow([.. selected, .. deciding]), settings);
    }

    public object?[] KeyOf(object?[] candidate) => RowKeys.Of(candidate, _keyColumns);

    /// <summary>False if a row is gone, or is no longer as it was decided on.</summary>
    public async Task<bool> TryLoad(ScanRun run, Dictionary<object?[], Demand> demands)
    {
        var firstCheck = _values.Count + _keyColumns.Length;
        bool Take(object?[] row)
        {
            if (
                demands.GetValueOrDefault(row[_values.Count..firstCheck]) is { } demand
                && (run.HasSnapshot || IsUnchanged(demand.Candidate, row[firstCheck..]))
            )
            {
                demand.Value = row;
            }

            return true;
        }

        await (run.HasSnapshot ? _trusting! : _checking!).Read(run, demands.Keys, Take).ConfigureAwait(false);
        return demands.Values.All(demand => demand.Value is not null);
    }

    private bool IsUnchanged(object?[] candidate, object?[] now) =>
        _checks.Zip(now).All(pair => pair.First.Value(candidate[pair.First.Key], pair.Second));
}
