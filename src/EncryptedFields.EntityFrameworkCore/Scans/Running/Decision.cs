using EncryptedFields.EntityFrameworkCore.Commits;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The part of a scan that reads the candidates and finds the frames which come through.</summary>
internal sealed class Decision
{
    private readonly Pipeline _pipeline;
    private readonly SourceReader[] _readers;
    private readonly SourceReader? _streamed;
    private readonly Func<ScanRun, Task>[] _preparations;
    private readonly Action<ScanRun>[] _beforeLoading;
    private readonly bool _usesBuckets;

    /// <param name="planner">The planner, with nothing left to plan.</param>
    /// <param name="sequence">The query, closed.</param>
    /// <param name="decidingSources">How many of the sources were planned before the result was.</param>
    public Decision(ScanPlanner planner, Sequence sequence, int decidingSources)
    {
        // A group's members are not in its own frame, so the frames that come through do not tell which rows are needed.
        var deciding = planner.Sources[..decidingSources];
        Source? AnchorOf(Source source) =>
            deciding.Contains(source) || planner.Variables.HasGroups ? null : source.Lineage.FirstOrDefault(deciding.Contains);

        _pipeline = sequence.ToPipeline();
        _readers = [.. planner.Sources.Select(source => new SourceReader(source, AnchorOf(source)))];
        _streamed = Array.Find(_readers, reader => reader.Source == sequence.First);
        _preparations = [.. planner.Preparations];
        _beforeLoading = [.. planner.BeforeLoading];
        _usesBuckets = planner.Sources.Exists(source => source.Requirements.Count > 0 || source.Walk is not null);
        Fields = string.Join(", ", planner.Scanned.DefaultIfEmpty(planner.Field).Select(field => field.Member));
        Array.ForEach(_readers, reader => reader.Finish(planner.Settings.ForDeciding, planner.Lists));
    }

    /// <summary>The scanned fields, for messages.</summary>
    public string Fields { get; }

    public bool IsOneQuery => _readers.Length <= 1 && !_usesBuckets;

    public async Task CheckAhead(ScanRequest request)
    {
        var run = new ScanRun(request, Fields);
        foreach (var reader in _readers)
        {
            await reader.CheckAhead(run).ConfigureAwait(false);
        }
    }

    /// <summary>Reads every source that is needed to decide, and gives each frame that comes through to a sink.</summary>
    public async Task Run(ScanRun run, Sink last)
    {
        var keys = _usesBuckets ? run.Keyring.GetWritingView() : null;
        try
        {
            await Read(run, last).ConfigureAwait(false);
        }
        finally
        {
            ScanReport.Add(run, Fields);
        }

        if (keys is not null)
        {
            KeyCheck.AfterSearch(run.Keyring, keys);
        }
    }

    /// <summary>The query for the first candidates, if its parameters are known without reading anything.</summary>
    public string? ToQueryString(ScanRequest request) =>
        _preparations.Length == 0 && _beforeLoading.Length == 0
            ? (_streamed ?? _readers.FirstOrDefault())?.All.ToQueryString(new ScanRun(request, Fields))
            : null;

    private async Task Read(ScanRun run, Sink last)
    {
        foreach (var prepare in _preparations)
        {
            await prepare(run).ConfigureAwait(false);
        }

        foreach (var reader in _readers.Where(reader => reader != _streamed && !reader.IsAnchored))
        {
            await reader.Preload(run).ConfigureAwait(false);
        }

        Array.ForEach(_beforeLoading, prepare => prepare(run));
        var frames = new List<Frame>();
        if (_streamed is null)
        {
            _pipeline.Run(run.Root, Sink.Of(frames.Add));
        }
        else
        {
            await _streamed.Stream(run, _pipeline.Connect(run.Root, Sink.Of(frames.Add))).ConfigureAwait(false);
        }

        foreach (var reader in _readers.Where(reader => reader.IsAnchored))
        {
            await reader.Preload(run, frames).ConfigureAwait(false);
        }

        last.TakeAllAndEnd(frames);
    }
}
