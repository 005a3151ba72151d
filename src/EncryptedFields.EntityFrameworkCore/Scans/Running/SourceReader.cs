using EncryptedFields.EntityFrameworkCore.Readiness;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Reads the candidates of one source.</summary>
internal sealed class SourceReader
{
    private readonly Source _source;
    private readonly int[] _link;
    private readonly int[] _parentKey;
    private readonly int[] _anchorKey;
    private readonly int[] _ownKey;
    private readonly Source? _anchor;
    private KeyedStatement? _forAnchors;
    private Statement? _byBuckets;

    /// <summary>Adds the columns that link the source to others. All readers are made before any is finished.</summary>
    /// <param name="source">The source.</param>
    /// <param name="anchor">If only the result needs the rows, an ancestor whose rows are decided on by then.</param>
    public SourceReader(Source source, Source? anchor)
    {
        _source = source;
        _anchor = anchor;
        var parentKey = source.Parent?.AllKeys ?? [];
        _link = source.ColumnsOf(parentKey);
        _parentKey = source.Parent?.ColumnsOf(parentKey) ?? [];
        _anchorKey = anchor?.ColumnsOf(anchor.AllKeys!) ?? [];
        _ownKey = source.Walk is null ? [] : source.ColumnsOf(source.AllKeys ?? []);
    }

    public Source Source => _source;

    public bool IsAnchored => _anchor is not null;

    /// <summary>The query for all the candidates.</summary>
    public Statement All { get; private set; } = null!;

    public void Finish(StatementSettings settings, ListParameters lists)
    {
        var rows = _source.Matching(isNarrowed: true);
        Requirement[] requirements = [.. _source.Lineage.SelectMany(source => source.Requirements)];
        Expression Candidates(TableQuery found) => found.OrderBy(_source.Order).Take(ScanRun.Remaining).SelectRow(_source.Columns);

        All = new Statement(Candidates(rows), settings, requirements);
        if (_anchor is not null)
        {
            _forAnchors = new KeyedStatement(
                new KeyFilter(_anchor.AllKeys!, lists),
                filter => Candidates(rows.Where(filter)),
                settings,
                requirements
            );
        }

        // Ranks from two batches cannot be compared.
        if (_source is { Walk: { } walk, HasRanks: false, Keys: not null, IsUnique: true })
        {
            _byBuckets = new Statement(Candidates(rows.Where(walk.Condition)), settings, [.. requirements, walk.Requirement]);
        }
    }

    public Task CheckAhead(ScanRun run) => (_byBuckets ?? All).CheckAhead(run);

    /// <param name="run">The run.</param>
    /// <param name="decided">The frames that came through, if the source has an anchor.</param>
    public Task Preload(ScanRun run, List<Frame>? decided = null)
    {
        var add = run.Preloaded.Begin(_source, _parentKey, _link);
        bool Take(object?[] row)
        {
            run.CountCandidate();
            add(row);
            return true;
        }

        run.SetRemaining();
        var anchors = decided?.Select(frame => frame.RowOf(_anchor!)).OfType<object?[]>().Select(row => RowKeys.Of(row, _anchorKey));
        return anchors is null ? All.Read(run, Take) : _forAnchors!.Read(run, anchors.Distinct(RowKeys.Comparer), Take);
    }

    /// <summary>Pushes each row on as it is read, and holds none.</summary>
    public async Task Stream(ScanRun run, Sink sink)
    {
        bool Take(object?[] row)
        {
            run.CountCandidate();
            return sink.Take(run.Root.With(_source, row));
        }

        // Without a snapshot, a row can move from one batch to the next.
        var seen = new HashSet<object?[]>(RowKeys.Comparer);
        bool TakeOnce(object?[] row) => seen.Add(RowKeys.Of(row, _ownKey)) ? Take(row) : throw new RowsChangedException();
        Task ReadBatch(Dictionary<string, object?> buckets)
        {
            run.SetRemaining();
            return _byBuckets!.Read(run, run.HasSnapshot ? Take : TakeOnce, buckets);
        }

        if (
            _byBuckets is null
            || sink.Shortfall is null
            || !await _source.Walk!.TryWalk(run, sink.Shortfall, ReadBatch).ConfigureAwait(false)
        )
        {
            run.SetRemaining();
            await All.Read(run, Take).ConfigureAwait(false);
        }

        sink.End();
    }
}
