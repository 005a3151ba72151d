using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>One attempt at a scan: its parameters, the rows that it holds, and its count of candidates.</summary>
internal sealed class ScanRun
{
    /// <summary>How many rows a query of candidates may give: one more than the limit has room for.</summary>
    public static readonly QueryParameterExpression Remaining = new("scan_limit", typeof(int));

    private readonly string _fields;

    public ScanRun(ScanRequest request, string fields)
    {
        (Context, IsAsync, CancellationToken, Limit) = (request.Context, request.IsAsync, request.CancellationToken, request.Limit);
        Parameters = new(request.Parameters);
        Root = new Frame(this);
        _fields = fields;

        SetRemaining();
    }

    public DbContext Context { get; }

    public bool IsAsync { get; }

    public CancellationToken CancellationToken { get; }

    public int Limit { get; }

    /// <summary>Whether every query sees the rows as the first did.</summary>
    public bool HasSnapshot { get; init; }

    public Keyring Keyring => field ??= new KeyScope(Context).Keyring;

    public Dictionary<string, object?> Parameters { get; }

    public Frame Root { get; }

    public PreloadedRows Preloaded { get; } = new();

    public Demands Demands { get; } = new();

    /// <summary>See <see cref="Once{T}"/>.</summary>
    public Dictionary<object, object?> Remembered { get; } = [];

    public long Candidates { get; private set; }

    private QueryContext Loading => field ??= Context.GetService<IQueryContextFactory>().Create();

    public void CountCandidate() => CheckLimit(++Candidates);

    public void CheckLimit(long count)
    {
        CancellationToken.ThrowIfCancellationRequested();
        if (count > Limit)
        {
            throw new EncryptedQueryException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"This query scans {_fields}, and has more candidates than the limit of {Limit:N0}. "
                ) + "Narrow the rows by other columns, give the field a BucketSize, or raise the limit with WithScanLimit or UseScanLimit."
            );
        }
    }

    public void SetRemaining() => Parameters[Remaining.Name] = (int)Math.Min(int.MaxValue, Limit - Candidates + 1);

    /// <summary>The context for the next query. All that load share one, so that identity resolution spans them.</summary>
    public QueryContext NewContext(StatementSettings settings, Dictionary<string, object?>? more = null)
    {
        var context = settings.Streams ? Context.GetService<IQueryContextFactory>().Create() : Loading;
        context.CancellationToken = CancellationToken;
        context.Parameters.Clear();
        foreach (var (name, value) in Parameters.Concat(more ?? []))
        {
            context.Parameters.Add(name, value);
        }

        return context;
    }
}
